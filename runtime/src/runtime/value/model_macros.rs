//! The macros with which the structs and enums of a logical model are tied to the runtime. They
//! expect `rt` in scope.

/// `model!(info, Struct { field: field_info, .. }, [note, ..])`, with `extensible` first for one that
/// has FHIR's list of extensions. The notes are the fields that are no elements.
#[doc(hidden)]
#[macro_export]
macro_rules! __model {
    (extensible, $info:expr, $name:ident $($rest:tt)+) => {
        rt::model!($info, $name $($rest)+);

        impl rt::HasExtensions for $name {
            type Extension = super::base::Extension;
        }
    };
    ($info:expr, $name:ident $fields:tt $(, [$($note:ident),* $(,)?])? $(,)?) => {
        rt::element!(@table $info, $name $fields, [$($($note),*)?]);
    };
}

/// The same as `choice!` for a choice whose types need not have extensions.
#[doc(hidden)]
#[macro_export]
macro_rules! __model_choice {
    ($name:ident $variants:tt $(,)?) => {
        rt::choice!(@plain $name $variants);
    };
}

/// `note!(Struct, field)`
#[doc(hidden)]
#[macro_export]
macro_rules! __note {
    ($name:ident, $field:ident $(,)?) => {
        rt::Note {
            get: |owner| {
                owner
                    .downcast::<$name>()
                    .map(|owner| owner.$field)
                    .unwrap_or_default()
            },
            set: |owner, value| {
                if let Some(owner) = owner.downcast::<$name>() {
                    owner.$field = value;
                }
            },
        }
    };
}
