//! The macros in which generated code states rules. They expect `rt` in scope.

/// A profile's statements: `rules! { ..parent::DEFINITION; "path" => Word, Word(..); }`. A word is a
/// variant of `Says`, `Membership` or `ItemRule`. An invariant's description follows its word.
#[doc(hidden)]
#[macro_export]
macro_rules! __rules {
    (@parent) => { None };
    (@parent $parent:path) => { Some(&$parent) };
    ($(..$parent:path;)? $($path:literal => $($word:ident $(($($arguments:tt)*))? $($human:literal)?),+;)*) => {
        rt::Statements::new(
            rt::rules!(@parent $($parent)?),
            &[$($(rt::statement!($path $word $($human)? $($($arguments)*)?),)+)*],
        )
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! __statement {
    ($path:tt Min $count:tt $(,)?) => { rt::Statement { path: $path, name: "Min", says: rt::Says::Min($count) } };
    ($path:tt Max $count:tt $(,)?) => { rt::Statement { path: $path, name: "Max", says: rt::Says::Max($count) } };
    ($path:tt Sliced $rules:ident $(,)?) => { rt::Statement { path: $path, name: "Sliced", says: rt::Says::Sliced(rt::$rules) } };
    ($path:tt Ordered) => { rt::Statement { path: $path, name: "Ordered", says: rt::Says::Ordered } };
    ($path:tt Order $($names:tt)*) => { rt::Statement { path: $path, name: "Order", says: rt::Says::Order(&[$($names)*]) } };
    ($path:tt By $($paths:tt)*) => { rt::Statement { path: $path, name: "By", says: rt::Says::By(&[$($paths)*]) } };
    ($path:tt When $($tests:tt)*) => { rt::Statement { path: $path, name: "When", says: rt::Says::When(rt::tests!($($tests)*)) } };
    ($path:tt Extension $definition:expr $(,)?) => { rt::Statement { path: $path, name: "Extension", says: rt::Says::Extension($definition) } };
    ($path:tt At $($range:tt)*) => { rt::Statement { path: $path, name: "At", says: rt::Says::Picked(rt::At($($range)*)) } };
    ($path:tt Conforms) => { rt::Statement { path: $path, name: "Conforms", says: rt::Says::Picked(rt::Conforms) } };
    ($path:tt Otherwise) => { rt::Statement { path: $path, name: "Otherwise", says: rt::Says::Picked(rt::Otherwise) } };
    ($path:tt Without $name:literal $(,)?) => { rt::Statement { path: $path, name: $name, says: rt::Says::Without } };
    ($path:tt Invariant $human:tt $key:tt, $test:expr $(,)?) => { rt::Statement { path: $path, name: $key, says: rt::Says::Rule(rt::Invariant($key, $human, $test)) } };
    ($path:tt Warning $human:tt $key:tt, $test:expr $(,)?) => { rt::Statement { path: $path, name: $key, says: rt::Says::Rule(rt::Warning($key, $human, $test)) } };
    ($path:tt $word:ident $($arguments:tt)*) => { rt::Statement { path: $path, name: stringify!($word), says: rt::Says::Rule(rt::rule!($word $($arguments)*)) } };
}

/// An `ItemRule` from its word and its arguments.
#[doc(hidden)]
#[macro_export]
macro_rules! __rule {
    (Fixed $value:tt $(,)?) => { rt::Fixed(rt::literal!($value)) };
    (Pattern $value:tt $(,)?) => { rt::Pattern(rt::literal!($value)) };
    (MinValue $value:tt $(,)?) => { rt::MinValue(rt::literal!($value)) };
    (MaxValue $value:tt $(,)?) => { rt::MaxValue(rt::literal!($value)) };
    (Binding $strength:ident, $set:expr $(,)?) => { rt::Binding(rt::$strength, $set) };
    (Types $($names:tt)*) => { rt::Types(&[$($names)*]) };
    (Targets $($names:tt)*) => { rt::Targets(&[$($names)*]) };
    (Parts $($urls:tt)*) => { rt::Parts(&[$($urls)*]) };
    (Profiles $($profiles:tt)*) => { rt::Profiles(&[$($profiles)*]) };
    (Imposed $($profiles:tt)*) => { rt::Imposed(&[$($profiles)*]) };
    (TargetProfiles $($profiles:tt)*) => { rt::TargetProfiles(&[$($profiles)*]) };
    (Matches $pattern:literal $(,)?) => { rt::Matches({ static PATTERN: rt::Regex = rt::Regex::new($pattern); &PATTERN }) };
    (IfValue $word:ident $(($($arguments:tt)*))? $(,)?) => { rt::IfValue(&[rt::rule!($word $($($arguments)*)?)]) };
    ($word:ident) => { rt::$word };
    ($word:ident $($arguments:tt)+) => { rt::$word($($arguments)+) };
}

/// A list of `ItemRule`s in the words of `rules!`.
#[doc(hidden)]
#[macro_export]
macro_rules! __checks {
    ($($word:ident $(($($arguments:tt)*))?),* $(,)?) => { &[$(rt::rule!($word $($($arguments)*)?)),*] };
}

/// A list of `SliceTest`s: `tests!(Any("code", Equals("a")), HasType("Quantity"))`.
#[doc(hidden)]
#[macro_export]
macro_rules! __tests {
    (@Any $name:tt $(, $($tests:tt)*)?) => { rt::Any($name, rt::tests!($($($tests)*)?)) };
    (@IfPresent $name:tt $(, $($tests:tt)*)?) => { rt::IfPresent($name, rt::tests!($($($tests)*)?)) };
    (@Not $($tests:tt)*) => { rt::Not(rt::tests!($($tests)*)) };
    (@Resolved $($tests:tt)*) => { rt::Resolved(rt::tests!($($tests)*)) };
    (@Equals $value:tt $(,)?) => { rt::Equals(rt::literal!($value)) };
    (@HasPattern $value:tt $(,)?) => { rt::HasPattern(rt::literal!($value)) };
    (@IsIn $set:expr $(,)?) => { rt::IsIn($set) };
    (@Undecidable) => { rt::Undecidable };
    (@$word:ident $($items:tt)*) => { rt::$word(&[$($items)*]) };
    ($($word:ident $(($($arguments:tt)*))?),* $(,)?) => { &[$(rt::tests!(@$word $($($arguments)*)?)),*] };
}

/// A parent's must-support ids with more: `ids!(parent::MUST_SUPPORT, after "id" ["new", ..], ..)`.
#[doc(hidden)]
#[macro_export]
macro_rules! __ids {
    ($base:expr, $(after $previous:literal [$($id:literal),+ $(,)?]),+ $(,)?) => {
        &rt::inserted::<{ $base.len() $(+ [$($id),+].len())+ }>($base, &[$(($previous, &[$($id),+])),+])
    };
}

/// A value made from the profile's pattern at this path. Expects `DEFINITION` in scope.
#[doc(hidden)]
#[macro_export]
macro_rules! __pattern {
    ($path:literal $(,)?) => {{
        static PATTERN: &[rt::Literal] = DEFINITION.rules.pattern($path);
        rt::fill(PATTERN)
    }};
}
