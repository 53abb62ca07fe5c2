//! What an emulated screen shows.

use std::convert::Infallible;

use embedded_graphics::{pixelcolor::Rgb888, prelude::*};

/// A rectangle of coloured dots.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Picture {
    width: u16,
    height: u16,
    dots: Vec<[u8; 3]>,
}

/// The crate's emulators draw through this, which keeps the graphics library out of the public interface.
pub(crate) struct Canvas<'a>(pub(crate) &'a mut Picture);

impl Picture {
    /// A black picture, at least one dot in size.
    pub(crate) fn new(width: u16, height: u16) -> Self {
        let width = width.max(1);
        let height = height.max(1);
        Self { width, height, dots: vec![[0; 3]; usize::from(width) * usize::from(height)] }
    }

    /// The width and the height.
    pub fn size(&self) -> (u16, u16) {
        (self.width, self.height)
    }

    fn index(&self, x: i32, y: i32) -> Option<usize> {
        let within = |n: i32, size: u16| usize::try_from(n).ok().filter(|&n| n < size.into());
        Some(within(y, self.height)? * usize::from(self.width) + within(x, self.width)?)
    }

    /// The red, green and blue of a dot, counted from the top left.
    pub fn dot(&self, x: i32, y: i32) -> Option<[u8; 3]> {
        self.dots.get(self.index(x, y)?).copied()
    }

    /// Whether a dot is in the picture and not black.
    pub fn is_lit(&self, x: i32, y: i32) -> bool {
        self.dot(x, y).is_some_and(|colour| colour != [0; 3])
    }

    /// How many dots are not black.
    pub fn lit_dots(&self) -> usize {
        self.dots.iter().filter(|colour| **colour != [0; 3]).count()
    }

    /// A dot outside the picture is dropped.
    pub(crate) fn set_dot(&mut self, x: i32, y: i32, colour: [u8; 3]) {
        if let Some(dot) = self.index(x, y).and_then(|index| self.dots.get_mut(index)) {
            *dot = colour;
        }
    }

    /// Reads a PNG file of up to 4096 by 4096 dots. What is transparent becomes black.
    pub fn from_png(file: &[u8]) -> std::io::Result<Self> {
        let mut decoder = png::Decoder::new(std::io::Cursor::new(file));
        decoder.set_transformations(png::Transformations::normalize_to_color8());
        let mut reader = decoder.read_info()?;
        let (width, height) = reader.info().size();
        let size = match reader.output_buffer_size() {
            Some(size) if width.max(height) <= 4096 => size,
            _ => return Err(std::io::Error::other("it has more than 4096 dots on a side")),
        };
        let mut samples = vec![0; size];
        let frame = reader.next_frame(&mut samples)?;
        let dot = |samples: &[u8]| {
            let (colour, opacity) = match *samples {
                [grey] => ([grey; 3], 255),
                [grey, opacity] => ([grey; 3], opacity),
                [red, green, blue] => ([red, green, blue], 255),
                [red, green, blue, opacity] => ([red, green, blue], opacity),
                _ => Default::default(),
            };
            colour.map(|level| (u16::from(level) * u16::from(opacity) / 255) as u8)
        };
        let mut picture = Self::new(frame.width as u16, frame.height as u16);
        for (old, new) in picture.dots.iter_mut().zip(samples.chunks(frame.color_type.samples())) {
            *old = dot(new);
        }
        Ok(picture)
    }

    /// The content of a PNG file.
    pub fn to_png(&self) -> Vec<u8> {
        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, self.width.into(), self.height.into());
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        // Neither can fail: the size is never zero, and the file is in memory.
        let _ = encoder.write_header().and_then(|mut writer| writer.write_image_data(self.dots.as_flattened()));
        file
    }
}

impl OriginDimensions for Canvas<'_> {
    fn size(&self) -> Size {
        Size::new(self.0.width.into(), self.0.height.into())
    }
}

impl DrawTarget for Canvas<'_> {
    type Color = Rgb888;
    type Error = Infallible;

    fn draw_iter<I: IntoIterator<Item = Pixel<Rgb888>>>(&mut self, pixels: I) -> Result<(), Infallible> {
        for Pixel(at, colour) in pixels {
            self.0.set_dot(at.x, at.y, [colour.r(), colour.g(), colour.b()]);
        }
        Ok(())
    }
}
