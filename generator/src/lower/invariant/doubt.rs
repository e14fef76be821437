//! Which expressions may be undecided at run time. Only those need the scope's slower logic.

use super::logic::free_variables;
use crate::fhirpath::functions::Special;
use crate::fhirpath::syntax::Operator;
use crate::fhirpath::typed::{Expr, Kind, System, Variable};

/// Whether it may need a target, a value set, a profile or a unit that is not at hand.
pub fn may_be_undecided(expr: &Expr) -> bool {
    expr.walk().into_iter().any(|part| match &part.kind {
        Kind::MemberOf(..) | Kind::ConformsTo(..) | Kind::Slice(..) => true,
        Kind::Call(function, ..) => matches!(function.name, "resolve" | "isValid"),
        Kind::Binary(
            Operator::Equal
            | Operator::Less
            | Operator::LessOrEqual
            | Operator::Greater
            | Operator::GreaterOrEqual,
            left,
            right,
        ) => [left, right]
            .iter()
            .all(|operand| operand.types.may_be(&[System::Quantity])),
        _ => false,
    })
}

/// Whether each item that it gives belongs in it, even if others are undecided and left out.
pub fn has_only_certain_items(expr: &Expr) -> bool {
    match &expr.kind {
        _ if !may_be_undecided(expr) => true,
        Kind::Member(input, ..) | Kind::OfType(input, _) => has_only_certain_items(input),
        Kind::Call(function, input, arguments) => {
            let is_certain = |argument: &Expr| !may_be_undecided(argument) && !uses_index(argument);
            matches!(
                function.special(),
                Some(Special::Resolve | Special::Where | Special::Select | Special::Extension)
            ) && arguments.iter().all(is_certain)
                && has_only_certain_items(input)
        }
        _ => false,
    }
}

pub fn uses_index(expr: &Expr) -> bool {
    free_variables(expr).contains(&&Variable::Index)
}
