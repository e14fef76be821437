//! Macros that keep their items only if the runtime has a feature. A `cfg` inside a macro would ask the
//! crate that calls it, which may have no such feature.

#[cfg(feature = "arbitrary")]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_arbitrary { ($($items:tt)*) => { $($items)* }; }

#[cfg(not(feature = "arbitrary"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_arbitrary {
    ($($items:tt)*) => {};
}

#[cfg(feature = "chrono")]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_chrono { ($($items:tt)*) => { $($items)* }; }

#[cfg(not(feature = "chrono"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_chrono {
    ($($items:tt)*) => {};
}

#[cfg(feature = "jiff")]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_jiff { ($($items:tt)*) => { $($items)* }; }

#[cfg(not(feature = "jiff"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_jiff {
    ($($items:tt)*) => {};
}

#[cfg(feature = "proptest")]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_proptest { ($($items:tt)*) => { $($items)* }; }

#[cfg(not(feature = "proptest"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_proptest {
    ($($items:tt)*) => {};
}

#[cfg(feature = "rust_decimal")]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_rust_decimal { ($($items:tt)*) => { $($items)* }; }

#[cfg(not(feature = "rust_decimal"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_rust_decimal {
    ($($items:tt)*) => {};
}

#[cfg(feature = "sample")]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_sample { ($($items:tt)*) => { $($items)* }; }

#[cfg(not(feature = "sample"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_sample {
    ($($items:tt)*) => {};
}

#[cfg(feature = "search")]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_search { ($($items:tt)*) => { $($items)* }; }

#[cfg(not(feature = "search"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_search {
    ($($items:tt)*) => {};
}

#[cfg(feature = "serde")]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_serde { ($($items:tt)*) => { $($items)* }; }

#[cfg(not(feature = "serde"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_serde {
    ($($items:tt)*) => {};
}

#[cfg(feature = "time")]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_time { ($($items:tt)*) => { $($items)* }; }

#[cfg(not(feature = "time"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_time {
    ($($items:tt)*) => {};
}

#[cfg(feature = "uuid")]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_uuid { ($($items:tt)*) => { $($items)* }; }

#[cfg(not(feature = "uuid"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_uuid {
    ($($items:tt)*) => {};
}

#[cfg(feature = "xml")]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_xml { ($($items:tt)*) => { $($items)* }; }

#[cfg(not(feature = "xml"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __if_xml {
    ($($items:tt)*) => {};
}

/// The text of a table of code systems, or an empty one.
#[cfg(feature = "code-systems")]
#[doc(hidden)]
#[macro_export]
macro_rules! __code_systems {
    ($text:expr) => {
        $text
    };
}

#[cfg(not(feature = "code-systems"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __code_systems {
    ($text:expr) => {
        ""
    };
}

/// The text of the sampler's goals, or an empty one.
#[cfg(feature = "sample")]
#[doc(hidden)]
#[macro_export]
macro_rules! __goals {
    ($text:expr) => {
        $text
    };
}

#[cfg(not(feature = "sample"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __goals {
    ($text:expr) => {
        ""
    };
}

/// With the feature, the sampler defines this.
#[cfg(not(feature = "sample"))]
#[doc(hidden)]
#[macro_export]
macro_rules! __sampled {
    ($($arguments:tt)*) => {};
}
