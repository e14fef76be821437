//! Exact decimal arithmetic on 38 digits. What does not fit is `None`, never a rounded answer,
//! except in division.

use std::cmp::Ordering;
use std::fmt;

/// `mantissa × 10^-scale`. Trailing zeros are kept, since they tell the precision.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C, packed(8))]
pub struct Decimal {
    mantissa: i128,
    scale: i32,
}

/// FHIRPath asks for eight decimal places.
const QUOTIENT_SCALE: i32 = 8;

impl From<i64> for Decimal {
    fn from(integer: i64) -> Self {
        Self::new(integer.into(), 0)
    }
}

impl Decimal {
    pub const fn new(mantissa: i128, scale: i32) -> Self {
        Self { mantissa, scale }
    }

    /// Digits beyond those that fit must be zeros.
    pub fn parse(text: &str) -> Option<Self> {
        let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let unsigned = digits.strip_prefix(['-', '+']).unwrap_or(digits);
        let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
        if whole.is_empty() || unsigned.ends_with('.') {
            return None;
        }
        let mut mantissa = 0_i128;
        let mut scale = i32::try_from(fraction.len())
            .ok()?
            .checked_sub(exponent.parse().ok()?)?;
        let mut full = false;
        for digit in whole
            .chars()
            .chain(fraction.chars())
            .map(|digit| digit.to_digit(10))
        {
            match (
                mantissa
                    .checked_mul(10)
                    .and_then(|shifted| shifted.checked_add(digit?.into())),
                digit?,
            ) {
                (Some(longer), _) if !full => mantissa = longer,
                (_, 0) => (full, scale) = (true, scale.checked_sub(1)?),
                _ => return None,
            }
        }
        (scale.unsigned_abs() <= 1 << 20).then_some(Self::new(
            if digits.starts_with('-') {
                -mantissa
            } else {
                mantissa
            },
            scale,
        ))
    }

    pub fn from_f64(float: f64) -> Option<Self> {
        if !float.is_finite() {
            return None;
        }
        Self::parse(&format!("{float:.14e}")).map(Self::trimmed)
    }

    pub fn to_f64(self) -> f64 {
        let Self { mantissa, scale } = self;
        format!("{mantissa}e{}", -scale).parse().unwrap_or(f64::NAN)
    }

    pub fn scale(self) -> i32 {
        self.scale
    }

    pub fn is_negative(self) -> bool {
        self.mantissa < 0
    }

    pub fn without_exponent(self) -> Option<(i128, u32)> {
        let plain = self.rescaled(self.scale.max(0))?;
        Some((plain.mantissa, plain.scale.unsigned_abs()))
    }

    /// The same number with no trailing zeros, so that equal numbers have equal parts.
    pub fn normalised(self) -> (i128, i32) {
        let Self {
            mut mantissa,
            mut scale,
        } = self;
        while mantissa != 0 && mantissa % 10 == 0 {
            (mantissa, scale) = (mantissa / 10, scale - 1);
        }
        (mantissa, if mantissa == 0 { 0 } else { scale })
    }

    /// With as few digits as it can have, which leaves room in a product.
    pub fn shortened(self) -> Self {
        let (mantissa, scale) = self.normalised();
        Self::new(mantissa, scale)
    }

    /// Without trailing zeros after the point.
    pub fn trimmed(self) -> Self {
        let bare = self.shortened();
        bare.rescaled(bare.scale.max(0)).unwrap_or(bare)
    }

    /// With `scale` decimal places: padded, or cut towards zero.
    pub fn rescaled(self, scale: i32) -> Option<Self> {
        let power = 10_i128.checked_pow(scale.abs_diff(self.scale));
        let mantissa = match scale >= self.scale {
            _ if self.mantissa == 0 => 0,
            true => self.mantissa.checked_mul(power?)?,
            false => power.map_or(0, |power| self.mantissa / power),
        };
        Some(Self::new(mantissa, scale))
    }

    /// Rounds halves away from zero.
    pub fn rounded(self, scale: i32) -> Option<Self> {
        if scale >= self.scale {
            return Some(self);
        }
        self.plus(Self::new(5 * self.mantissa.signum(), scale + 1))?
            .rescaled(scale)
    }

    pub fn floor(self, scale: i32) -> Option<Self> {
        let cut = self.rescaled(scale)?;
        if cut > self {
            cut.plus(Self::new(-1, scale))
        } else {
            Some(cut)
        }
    }

    pub fn ceiling(self, scale: i32) -> Option<Self> {
        self.negated().floor(scale).map(Self::negated)
    }

    pub fn to_i64(self) -> Option<i64> {
        self.rescaled(0)?.mantissa.try_into().ok()
    }

    pub fn negated(self) -> Self {
        Self::new(self.mantissa.saturating_neg(), self.scale)
    }

    pub fn abs(self) -> Self {
        Self::new(self.mantissa.saturating_abs(), self.scale)
    }

    pub fn plus(self, other: Self) -> Option<Self> {
        let scale = self.scale.max(other.scale);
        Some(Self::new(
            self.rescaled(scale)?
                .mantissa
                .checked_add(other.rescaled(scale)?.mantissa)?,
            scale,
        ))
    }

    pub fn times(self, other: Self) -> Option<Self> {
        let scale = self
            .scale
            .checked_add(other.scale)
            .filter(|scale| scale.unsigned_abs() <= 1 << 20)?;
        Some(Self::new(self.mantissa.checked_mul(other.mantissa)?, scale))
    }

    pub fn divided_by(self, other: Self) -> Option<Self> {
        let scale = QUOTIENT_SCALE.max(self.scale);
        self.quotient(other, scale + 1)?
            .rounded(scale)
            .map(Self::trimmed)
    }

    /// To 18 significant digits, however small the quotient is.
    pub fn divided_finely(self, other: Self) -> Option<Self> {
        let other = other.shortened();
        if other.mantissa == 1 {
            return self.times(Self::new(1, -other.scale));
        }
        let digits = |number: Self| {
            let count = number
                .mantissa
                .unsigned_abs()
                .checked_ilog10()
                .unwrap_or_default();
            count as i32 - number.scale
        };
        let scale = 18 + digits(other) - digits(self);
        self.quotient(other, scale + 1)?.rounded(scale)
    }

    /// The quotient with `scale` decimal places, cut towards zero.
    pub fn quotient(self, other: Self, scale: i32) -> Option<Self> {
        Some(Self::new(
            self.rescaled(scale + other.scale)?
                .mantissa
                .checked_div(other.mantissa)?,
            scale,
        ))
    }

    /// The least or greatest number that would be written as this one.
    pub fn boundary(self, high: bool) -> Option<Self> {
        self.plus(Self::new(if high { 5 } else { -5 }, self.scale + 1))
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        let scale = self.scale.max(other.scale);
        match (self.rescaled(scale), other.rescaled(scale)) {
            (Some(left), Some(right)) => { left.mantissa }.cmp(&{ right.mantissa }),
            // The one that overflows has the greater magnitude.
            (None, _) => { self.mantissa }.cmp(&0),
            (_, None) => 0.cmp(&{ other.mantissa }),
        }
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Decimal {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Decimal {}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((mantissa, scale)) = self.without_exponent().filter(|&(_, scale)| scale <= 64)
        else {
            return write!(f, "{}e{}", { self.mantissa }, -self.scale);
        };
        let digits = format!(
            "{:0>width$}",
            mantissa.unsigned_abs(),
            width = scale as usize + 1
        );
        let (whole, fraction) = digits.split_at(digits.len() - scale as usize);
        write!(
            f,
            "{}{whole}{}{fraction}",
            if mantissa < 0 { "-" } else { "" },
            if scale == 0 { "" } else { "." }
        )
    }
}
