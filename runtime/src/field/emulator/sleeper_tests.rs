//! Every test that has an emulator also tests its driver's deadlines: nothing may be sent while a worker would sleep.

use std::{sync::atomic::Ordering, time::Duration};

use crate::field::{Driver, LONGEST_SLEEP, ProcessImage};

#[derive(Default)]
pub(super) struct Sleeper {
    pub(super) is_on_virtual_clock: bool,
    until: Duration,
    news: usize,
}

impl Sleeper {
    pub(super) fn wake(&mut self) {
        self.until = Duration::ZERO;
    }

    /// After the driver has been asked for bytes.
    pub(super) fn check(
        &mut self,
        driver: &dyn Driver,
        image: &ProcessImage,
        sent: Option<&[u8]>,
        is_clear: bool,
        now: Duration,
    ) {
        let news = image.shared.news.load(Ordering::Relaxed);
        // In real time, an END may come between the look at the image and this.
        if self.is_on_virtual_clock && std::mem::replace(&mut self.news, news) == news && now < self.until {
            return assert_eq!(sent, None, "at {now:?}, when its worker sleeps until {:?}", self.until);
        }
        let deadline = driver.deadline(image, now).unwrap_or(Duration::MAX).min(now + LONGEST_SLEEP);
        self.until = if sent.is_some() || !is_clear { now } else { deadline };
    }
}
