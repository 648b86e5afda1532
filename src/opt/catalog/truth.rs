//! Boolean functions of up to six inputs, as truth tables in one word.

pub const MAX_VARIABLES: usize = 6;

/// Bit `n` is the value where each variable `v` equals bit `v` of `n`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub struct Truth(pub u64);

impl Truth {
    pub const fn variable(index: usize) -> Self {
        let run = 1 << index;
        Self((u64::MAX / ((1 << run) + 1)) << run)
    }

    /// With one variable held at a value.
    pub fn cofactor(self, variable: usize, value: bool) -> Self {
        let (high, shift) = (Self::variable(variable).0, 1 << variable);
        let half = if value { (self.0 & high) >> shift } else { self.0 & !high };
        Self(half | half << shift)
    }

    pub fn depends_on(self, variable: usize) -> bool {
        self.cofactor(variable, false) != self.cofactor(variable, true)
    }

    /// With other functions in place of its first variables, which must be all that it depends on.
    pub fn of(self, inputs: &[Self]) -> Self {
        let Some((last, others)) = inputs.split_last().filter(|_| self.0 != 0 && self.0 != u64::MAX) else {
            return self;
        };
        let [low, high] = [false, true].map(|value| self.cofactor(others.len(), value).of(others));
        Self(low.0 & !last.0 | high.0 & last.0)
    }
}

impl std::ops::Not for Truth {
    type Output = Self;

    fn not(self) -> Self {
        Self(!self.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn composition_agrees_with_evaluating_bit_by_bit() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..50 {
            let (outer, inputs) = (Truth(random.u64(..)), [(); MAX_VARIABLES].map(|()| Truth(random.u64(..))));
            for case in 0..64 {
                let index: u64 = inputs.iter().enumerate().map(|(place, input)| (input.0 >> case & 1) << place).sum();
                assert_eq!(outer.of(&inputs).0 >> case & 1, outer.0 >> index & 1);
            }
            assert_eq!(outer.of(&[0, 1, 2, 3, 4, 5].map(Truth::variable)), outer);
        }
    }
}
