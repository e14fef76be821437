//! Finds what an invariant would compute again for each item of a list, so that it is computed once.

use super::compiler::{Compiler, Lambda};
use super::doubt::{may_be_undecided, uses_index};
use super::expression::{Expression, Parameter, closure, in_scope, lazy};
use super::logic::free_variables;
use super::value::{Repr, Value};
use crate::fhirpath::functions::Special;
use crate::fhirpath::syntax::Operator;
use crate::fhirpath::typed::{Expr, Kind, System, Variable};

impl Compiler {
    /// The one item that an expression depends on, if the expression is evaluated again and again for it.
    pub fn owner(&self, expr: &Expr) -> Option<Expression> {
        let variables = free_variables(expr);
        let is_fixed = |variable: &&Variable| match variable {
            Variable::Resource | Variable::RootResource => true,
            Variable::Context => self.is_in_closure(),
            _ => false,
        };
        if self.is_sharing || variables.is_empty() || !variables.iter().all(is_fixed) {
            None
        } else if variables.contains(&&Variable::Context) {
            Some(self.context_item())
        } else if variables.contains(&&Variable::Resource) {
            let is_on_resource = !self.is_in_closure()
                && self.focus_type.is_some()
                && self.focus_type == type_of_resource(expr);
            (!is_on_resource).then(|| in_scope("resource", []))
        } else {
            Some(in_scope("root_resource", []))
        }
    }

    /// The closure that gathers a shared collection. To look items up, duplicates need not be removed.
    pub fn gathering(&mut self, list: &Expr, is_for_lookup: bool) -> Expression {
        self.is_sharing = true;
        let list = match &list.kind {
            Kind::Union(parts) if is_for_lookup => self.chain(parts).list(),
            _ => self.value(list).list(),
        };
        self.is_sharing = false;
        lazy(list)
    }

    /// A collection that a function looks items up in.
    pub fn members(&mut self, list: &Expr) -> Expression {
        match self.owner(list).filter(|_| list.many) {
            Some(owner) => in_scope("shared", [owner, self.gathering(list, true)]),
            None => self.value(list).list(),
        }
    }

    /// The value of an expression that goes through a list.
    pub fn shared_value(&mut self, expr: &Expr) -> Option<Value> {
        if self.is_sharing || !is_costly(expr) || may_be_undecided(expr) {
            return None;
        }
        let owner = self.owner(expr)?;
        let items = in_scope("shared", [owner, self.gathering(expr, false)]).method("items");
        Some(match expr.many {
            true => Value::many(items, Repr::Item),
            false => Value::optional(items.method("next"), Repr::Item),
        })
    }

    /// The items of a shared list that can meet `criterion`, found by a key.
    pub fn candidates(&mut self, list: &Expr, criterion: &Expr) -> Option<Value> {
        if !list.many
            || may_be_undecided(list)
            || may_be_undecided(criterion)
            || uses_index(criterion)
        {
            return None;
        }
        let owner = self.owner(list)?;
        let (keys, values): (Vec<_>, Vec<_>) = equations(criterion)?.into_iter().unzip();
        let shared = in_scope("shared", [owner, self.gathering(list, false)]);
        let Lambda { parameter, body } = self.lambda(list, Repr::Item, |compiler, item| {
            compiler.with_this(item, |compiler| compiler.chain(keys).code)
        });
        let keys = closure([Parameter::of(&parameter, &body)], body);
        let values = self.chain(values).code;
        Some(Value::many(
            shared.with("matching", [keys, values]),
            Repr::Item,
        ))
    }
}

fn type_of_resource(expr: &Expr) -> Option<String> {
    let mut parts = expr.walk().into_iter();
    let resource = parts.find(|part| part.kind == Kind::Variable(Variable::Resource))?;
    let names: Vec<&str> = resource.types.fhir_names().collect();
    Some(names.join(" "))
}

/// Whether it takes longer the longer some list is. Handing on a list's items, or the first one, does not.
fn is_costly(expr: &Expr) -> bool {
    let scans = |part: &Expr| match &part.kind {
        Kind::Call(function, input, arguments) => match function.special() {
            Some(Special::Descendants | Special::Repeat) => true,
            Some(Special::First | Special::Empty | Special::Exists | Special::Count)
                if arguments.is_empty() =>
            {
                false
            }
            _ => input.many,
        },
        Kind::Member(input, ..) | Kind::OfType(input, _) => {
            input.many && input.types.only().is_some()
        }
        Kind::Union(parts) => parts.iter().any(|part| part.many),
        _ => false,
    };
    expr.walk().into_iter().any(scans)
}

/// Pairs of a text of the item and one from elsewhere, of which one pair is equal if the criterion holds.
fn equations(criterion: &Expr) -> Option<Vec<(&Expr, &Expr)>> {
    let Kind::Binary(operator, left, right) = &criterion.kind else {
        return None;
    };
    let is_key = |expr: &Expr| {
        let variables = free_variables(expr);
        !variables.is_empty()
            && variables
                .iter()
                .all(|variable| **variable == Variable::This)
            && is_path(expr)
    };
    let is_value = |expr: &Expr| {
        let variables = free_variables(expr);
        !variables.is_empty()
            && !variables.contains(&&Variable::This)
            && expr.types.may_be(&[System::String])
    };
    match operator {
        Operator::And => equations(left).or_else(|| equations(right)),
        Operator::Or => Some([equations(left)?, equations(right)?].concat()),
        Operator::Equal | Operator::In if is_key(left) && is_value(right) => {
            Some(vec![(left, right)])
        }
        Operator::Equal | Operator::In if is_key(right) && is_value(left) => {
            Some(vec![(right, left)])
        }
        _ => None,
    }
}

pub fn is_path(expr: &Expr) -> bool {
    let is_step = |part: &&Expr| {
        matches!(
            part.kind,
            Kind::Member(..) | Kind::OfType(..) | Kind::Variable(_)
        )
    };
    expr.walk().iter().all(is_step)
}
