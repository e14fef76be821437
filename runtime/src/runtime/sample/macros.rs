//! The macro that lets a type be sampled. It expects `rt` in scope.

/// `sampled!(profile Struct: Base)` or `sampled!(resource Struct)`.
#[doc(hidden)]
#[macro_export]
macro_rules! __sampled {
    (profile $name:ident: $base:ty) => {
        impl rt::sample::Sample for $name {
            type Base = $base;

            #[inline]
            fn subject() -> rt::sample::Subject {
                rt::sample::Subject::of_type::<Self>()
            }

            #[inline]
            fn from_base(base: $base) -> Result<Self, rt::Error> {
                Ok(Self::try_from(base)?)
            }
        }

        rt::sampled!(@arbitrary $name);
    };
    (resource $name:ident) => {
        impl rt::sample::Sample for $name {
            type Base = Self;

            #[inline]
            fn subject() -> rt::sample::Subject {
                rt::sample::Subject::of_resource::<Self>()
            }

            #[inline]
            fn from_base(base: Self) -> Result<Self, rt::Error> {
                Ok(base)
            }
        }

        rt::sampled!(@arbitrary $name);
    };
    (@arbitrary $name:ident) => {
        rt::if_proptest! {
            /// Random valid values, which shrink to smaller valid ones.
            impl rt::sample::proptest::arbitrary::Arbitrary for $name {
                type Parameters = ();
                type Strategy = rt::sample::Valid<Self>;

                #[inline]
                fn arbitrary_with((): ()) -> Self::Strategy {
                    rt::sample::Valid::default()
                }
            }
        }

        rt::if_arbitrary! {
            /// Valid values. Fewer bytes give a smaller one.
            impl<'a> rt::sample::arbitrary::Arbitrary<'a> for $name {
                #[inline]
                fn arbitrary(bytes: &mut rt::sample::arbitrary::Unstructured<'a>) -> rt::sample::arbitrary::Result<Self> {
                    rt::sample::from_bytes(bytes)
                }
            }
        }
    };
}
