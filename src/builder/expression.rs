//! Variables, linear expressions and constraints.

use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

/// One decision of a [`Model`](super::Model). Arithmetic on it gives an [`Expression`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct Variable {
    pub(super) model: u64,
    pub(super) index: usize,
}

/// A linear expression, made with `+`, `-`, `*`, `/` and [`Iterator::sum`] from variables and numbers.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Expression {
    pub(super) terms: Vec<(Variable, f64)>,
    pub(super) constant: f64,
}

/// A comparison of two expressions, for [`Model::constrain`](super::Model::constrain).
#[derive(Debug, Clone)]
#[must_use = "a constraint holds only once it is given to Model::constrain"]
pub struct Constraint {
    /// The left side less the right, which must lie within the limits.
    pub(super) difference: Expression,
    pub(super) lower: f64,
    pub(super) upper: f64,
}

impl Expression {
    fn map(mut self, change: impl Fn(f64) -> f64) -> Self {
        self.terms.iter_mut().for_each(|term| term.1 = change(term.1));
        Self { constant: change(self.constant), ..self }
    }
}

impl From<Variable> for Expression {
    fn from(variable: Variable) -> Self {
        Self { terms: vec![(variable, 1.0)], constant: 0.0 }
    }
}

impl From<&Variable> for Expression {
    fn from(variable: &Variable) -> Self {
        Self::from(*variable)
    }
}

impl From<&Expression> for Expression {
    fn from(expression: &Expression) -> Self {
        expression.clone()
    }
}

impl From<f64> for Expression {
    fn from(constant: f64) -> Self {
        Self { terms: Vec::new(), constant }
    }
}

impl<T: Into<Expression>> AddAssign<T> for Expression {
    fn add_assign(&mut self, other: T) {
        let other = other.into();
        self.terms.extend(other.terms);
        self.constant += other.constant;
    }
}

impl<T: Into<Expression>> SubAssign<T> for Expression {
    fn sub_assign(&mut self, other: T) {
        self.add_assign(other.into().neg());
    }
}

impl<T: Into<Expression>> Sum<T> for Expression {
    fn sum<I: Iterator<Item = T>>(parts: I) -> Self {
        parts.fold(Self::default(), Add::add)
    }
}

macro_rules! arithmetic {
    ($($operand:ty),*) => {$(
        impl<T: Into<Expression>> Add<T> for $operand {
            type Output = Expression;
            fn add(self, other: T) -> Expression {
                let mut sum = Expression::from(self);
                sum += other;
                sum
            }
        }

        impl<T: Into<Expression>> Sub<T> for $operand {
            type Output = Expression;
            fn sub(self, other: T) -> Expression {
                self.add(other.into().neg())
            }
        }

        impl Neg for $operand {
            type Output = Expression;
            fn neg(self) -> Expression {
                Expression::from(self).map(Neg::neg)
            }
        }

        impl Mul<f64> for $operand {
            type Output = Expression;
            fn mul(self, factor: f64) -> Expression {
                Expression::from(self).map(|value| value * factor)
            }
        }

        impl Div<f64> for $operand {
            type Output = Expression;
            fn div(self, divisor: f64) -> Expression {
                Expression::from(self).map(|value| value / divisor)
            }
        }

        impl Add<$operand> for f64 {
            type Output = Expression;
            fn add(self, other: $operand) -> Expression {
                other + self
            }
        }

        impl Sub<$operand> for f64 {
            type Output = Expression;
            fn sub(self, other: $operand) -> Expression {
                Expression::from(self) - other
            }
        }

        impl Mul<$operand> for f64 {
            type Output = Expression;
            fn mul(self, other: $operand) -> Expression {
                other * self
            }
        }
    )*};
}

arithmetic!(Variable, &Variable, Expression, &Expression);

macro_rules! comparisons {
    ($($operand:ty),*) => {$(
        impl $operand {
            /// The constraint `self ≤ other`.
            pub fn at_most(self, other: impl Into<Expression>) -> Constraint {
                Constraint { difference: self - other, lower: f64::NEG_INFINITY, upper: 0.0 }
            }

            /// The constraint `self ≥ other`.
            pub fn at_least(self, other: impl Into<Expression>) -> Constraint {
                Constraint { difference: self - other, lower: 0.0, upper: f64::INFINITY }
            }

            /// The constraint `self = other`.
            pub fn equals(self, other: impl Into<Expression>) -> Constraint {
                Constraint { difference: self - other, lower: 0.0, upper: 0.0 }
            }
        }
    )*};
}

comparisons!(Variable, Expression);
