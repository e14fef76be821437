//! The macros that generated `search` modules call. They expect `rt` and `CATALOG` in scope.

/// `query!(Struct, "Type", Parameters { method: (KEY, "code", Kind), .. })`
#[doc(hidden)]
#[macro_export]
macro_rules! __query {
    ($name:ident, $type_name:literal, Parameters { $($(#[$doc:meta])* $method:ident: ($key:ident, $code:literal, $kind:ty $(,)?)),* $(,)? } $(,)?) => {
        impl $name {
            /// A query that matches every resource of the type.
            pub fn new() -> Self {
                Self(rt::search::Query::new(&CATALOG, $type_name))
            }

            $(
                $(#[$doc])*
                pub fn $method(self, value: impl rt::search::Criterion<$kind>) -> Self {
                    Self(self.0.filter($code, value))
                }

                #[doc = concat!("The parameter `", $code, "`, to sort or include by.")]
                pub const $key: rt::search::Key<Self, $kind> = rt::search::Key::new($type_name, $code);
            )*

            /// `_sort`. Each further call breaks the ties of those before.
            pub fn sort(self, order: rt::search::Sort<Self>) -> Self {
                Self(self.0.sorted(order))
            }

            /// `_count`: at most this many results.
            pub fn count(self, count: u32) -> Self {
                Self(self.0.filter::<rt::search::kind::Number>("_count", count))
            }

            /// `_include`: a server also returns what the results refer to by this parameter.
            pub fn include(self, key: rt::search::Key<Self, rt::search::kind::Reference>) -> Self {
                Self(self.0.including("_include", key))
            }

            /// `_revinclude`: a server also returns what refers to the results by this parameter.
            pub fn rev_include<Q>(self, key: rt::search::Key<Q, rt::search::kind::Reference>) -> Self {
                Self(self.0.including("_revinclude", key))
            }

            /// Sets the server's own base URL. References that start with it match like relative ones.
            pub fn with_base(self, url: &str) -> Self {
                Self(self.0.with_base(url))
            }
        }

        impl Default for $name {
            fn default() -> Self {
                Self::new()
            }
        }

        impl std::ops::Deref for $name {
            type Target = rt::search::Query;

            fn deref(&self) -> &Self::Target {
                &self.0
            }
        }

        impl From<$name> for rt::search::Query {
            fn from(query: $name) -> Self {
                query.0
            }
        }

        /// The query string, without the `?`.
        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Display::fmt(&self.0, f)
            }
        }

        /// Reads a query string, with or without `Type?` before it.
        impl std::str::FromStr for $name {
            type Err = rt::search::SearchError;

            fn from_str(text: &str) -> Result<Self, Self::Err> {
                rt::search::Query::parse(&CATALOG, Some($type_name), text).map(Self)
            }
        }
    };
}

/// Lets a release's primitives be values in queries: `criteria!(Kind, Type, ..)`.
#[doc(hidden)]
#[macro_export]
macro_rules! __criteria {
    ($kind:ident $(, $name:ty)+ $(,)?) => {
        $(impl rt::search::Criterion<rt::search::kind::$kind> for $name {
            type Form = rt::search::Plain;

            fn clauses(self) -> Vec<(String, String)> {
                rt::search::plain(self.as_str().unwrap_or_default())
            }
        })+
    };
}
