//! Floating-point arithmetic. It is done in double precision and rounded once.

use softfx_ladder::table::Opcode;

use super::{
    Functions,
    transfer::{compared, zoned},
};
use crate::cpu::machine::{Call, Fault, Outcome};
use crate::cpu::memory::special;

pub(super) const ACTIONS: Functions = &[
    (Opcode::Flt, |call| call.store_float(1, call.number(0)? as f32)),
    (Opcode::Int, int),
    (Opcode::Ecmp, |call| call.store_all(2, compared(call.float(0)?, call.float(1)?))),
    (Opcode::Ezcp, |call| call.store_all(3, zoned(call.float(0)?, call.float(1)?, call.float(2)?))),
    (Opcode::Emov, |call| call.store_float(1, call.raw_float(0)?)),
    (Opcode::Eadd, |call| call.store_with_flags(2, call.float(0)? + call.float(1)?)),
    (Opcode::Esub, |call| call.store_with_flags(2, call.float(0)? - call.float(1)?)),
    (Opcode::Emul, |call| call.store_with_flags(2, call.float(0)? * call.float(1)?)),
    (Opcode::Ediv, ediv),
    (Opcode::Exp, |call| {
        function(call, |x| Some(x.exp()).filter(|&y| y >= f32::MIN_POSITIVE.into()).unwrap_or(f64::NAN))
    }),
    (Opcode::Loge, |call| function(call, f64::ln)),
    (Opcode::Log10, |call| function(call, f64::log10)),
    (Opcode::Esqr, esqr),
    (Opcode::Eneg, |call| call.store_float(0, 0.0 - call.float(0)? as f32)),
    (Opcode::Sin, |call| function(call, f64::sin)),
    (Opcode::Cos, |call| function(call, f64::cos)),
    (Opcode::Tan, |call| function(call, f64::tan)),
    (Opcode::Asin, |call| function(call, f64::asin)),
    (Opcode::Acos, |call| function(call, f64::acos)),
    (Opcode::Atan, |call| function(call, f64::atan)),
    (Opcode::Rad, |call| function(call, f64::to_radians)),
    (Opcode::Deg, |call| function(call, f64::to_degrees)),
];

impl Call<'_> {
    /// An FX has no infinity and no NaN.
    pub(super) fn float(&self, n: usize) -> Outcome<f64> {
        let value = Some(self.raw_float(n)?).filter(|value| value.is_finite());
        value.map(f64::from).ok_or(Fault::value(n, "the registers do not hold a real number"))
    }

    pub(super) fn store_float(&mut self, n: usize, value: f32) -> Outcome {
        self.store(n, value.to_bits() as i32)
    }

    /// Stores the nearest number that an FX has, and sets zero, borrow and carry.
    pub(super) fn store_with_flags(&mut self, n: usize, exact: f64) -> Outcome {
        let size = exact.abs() as f32;
        let zero = exact == 0.0;
        let held = if zero { 0.0 } else { size.clamp(f32::MIN_POSITIVE, f32::MAX).copysign(exact.signum() as f32) };
        self.store_float(n, held)?;
        self.set_flag(special::ZERO, zero);
        self.set_flag(special::BORROW, !zero && size < f32::MIN_POSITIVE);
        self.set_flag(special::CARRY, size.is_infinite());
        Ok(())
    }
}

fn function(call: &mut Call<'_>, of: fn(f64) -> f64) -> Outcome {
    let result = Some(of(call.float(0)?) as f32).filter(|result| result.is_finite());
    call.store_float(1, result.ok_or(Fault::value(0, "the function has no result in range for this value"))?)
}

fn esqr(call: &mut Call<'_>) -> Outcome {
    let is_zero = call.float(0)? == 0.0;
    function(call, f64::sqrt)?;
    call.set_flag(special::ZERO, is_zero);
    Ok(())
}

fn ediv(call: &mut Call<'_>) -> Outcome {
    match (call.float(0)?, call.float(1)?) {
        (_, 0.0) => Err(Fault::value(1, "division by zero")),
        (dividend, divisor) => call.store_with_flags(2, dividend / divisor),
    }
}

fn int(call: &mut Call<'_>) -> Outcome {
    let value = call.float(0)?;
    let target = call.target(1, 1)?;
    let whole = call.wrapped(value as i64);
    let fits = f64::from(whole) == value.trunc();
    if fits {
        target.set(call.memory(), 0, whole);
    }
    call.set_flag(special::ZERO, value.trunc() == 0.0);
    call.set_flag(special::BORROW, value.fract() != 0.0);
    call.set_flag(special::CARRY, !fits);
    Ok(())
}
