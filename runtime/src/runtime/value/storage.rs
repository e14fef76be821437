//! The parts of a table that say where things are in memory. [`view`](super::view) trusts them, so
//! each is made from the Rust type that it describes. That a table has the parts of its own struct is
//! the promise of [`Element`].
//!
//! Functions are stored with their references turned into addresses. That is sound to call: a
//! reference and a `NonNull` with the same kind of metadata have the same ABI, also inside `Option`.

use std::any::TypeId;
use std::marker::PhantomData;
use std::mem::transmute;
use std::ptr::NonNull;

use super::info::{FieldInfo, TypeInfo, abstract_type};
use super::node::{Node, NodeMut};
use super::primitive::{Primitive, PrimitiveInfo};
use super::{Element, Field, Value};

pub(super) type Address = NonNull<u8>;

/// The way to a struct's table. Types hold each other in circles, and the compiler would follow a
/// reference in a constant until it meets the table that it is still making.
#[derive(Clone, Copy)]
pub struct Table(NonNull<TypeInfo>);

// SAFETY: it stands for a `&'static TypeInfo`.
unsafe impl Sync for Table {}

impl Table {
    pub const fn of(info: &'static TypeInfo) -> Self {
        Self(NonNull::from_ref(info))
    }

    #[inline]
    pub fn get(self) -> &'static TypeInfo {
        // SAFETY: it was made from such a reference.
        unsafe { self.0.as_ref() }
    }
}

/// The Rust type behind a table.
#[derive(Clone, Copy)]
pub struct Storage {
    pub(super) type_id: TypeId,
    pub(super) present: Option<unsafe fn(Address) -> u64>,
    /// One bit for each field that is its one item while it is present.
    pub(super) own_items: u64,
    /// And for each of those that is a primitive, with no rules but those of its format.
    pub(super) plain_primitives: u64,
}

impl Storage {
    /// For a table that has no struct.
    pub const NONE: Self = {
        enum Nothing {}
        Self {
            type_id: TypeId::of::<Nothing>(),
            present: None,
            own_items: 0,
            plain_primitives: 0,
        }
    };

    pub const fn of<T: Element>(fields: &[FieldInfo]) -> Self {
        let mut own_items = 0;
        let mut plain_primitives = 0;
        let mut index = 0;
        while index < fields.len() {
            let access = fields[index].place.access;
            own_items |= (access.is_its_item as u64) << index;
            if let Holding::Primitive(primitive) = access.holding
                && access.is_its_item
                && !primitive.info.has_invariants
                && fields[index].rules.is_none()
            {
                plain_primitives |= 1 << index;
            }
            index += 1;
        }
        Self {
            own_items,
            plain_primitives,
            type_id: TypeId::of::<T>(),
            // SAFETY: see the module's docs.
            present: Some(unsafe {
                transmute::<fn(&T) -> u64, unsafe fn(Address) -> u64>(T::present)
            }),
        }
    }
}

/// Where a field is in its element, and of what type.
#[derive(Clone, Copy)]
#[repr(Rust, packed(4))]
pub struct Place {
    access: &'static Access,
    offset: u32,
}

impl Place {
    /// For a field that has no items, and takes none.
    pub const NONE: Self = Self {
        access: Access::NONE,
        offset: 0,
    };

    /// The pointer only names the field's type.
    pub const fn new<F: Field>(offset: usize, _field: *const F) -> Self {
        assert!(offset <= u32::MAX as usize);
        Self {
            access: Access::of::<F>(),
            offset: offset as u32,
        }
    }

    #[inline]
    pub(super) fn offset(self) -> usize {
        self.offset as usize
    }

    #[inline]
    pub(super) fn access(self) -> &'static Access {
        self.access
    }
}

/// The methods of one type of [`Field`].
pub struct Access {
    pub(super) items: unsafe fn(Address) -> NonNull<[u8]>,
    pub(super) items_mut: unsafe fn(Address) -> NonNull<[u8]>,
    pub(super) add: unsafe fn(Address, &str) -> Option<Address>,
    pub(super) holding: Holding,
    pub(super) type_id: TypeId,
    pub(super) stride: usize,
    /// While the field is present, it has one item, at its own address.
    is_its_item: bool,
}

impl Access {
    pub(super) const NONE: &'static Self = {
        static NOTHING: TypeInfo = abstract_type("");

        fn no_items(_: Address) -> NonNull<[u8]> {
            NonNull::from(&[][..])
        }

        &Self {
            items: no_items,
            items_mut: no_items,
            add: |_, _| None,
            holding: Holding::Element(Table::of(&NOTHING)),
            type_id: Storage::NONE.type_id,
            stride: 0,
            is_its_item: false,
        }
    };

    #[inline]
    pub(super) const fn of<F: Field>() -> &'static Self {
        type Slice = unsafe fn(Address) -> NonNull<[u8]>;
        type Add = unsafe fn(Address, &str) -> Option<Address>;
        type AddTo<F> = for<'a> fn(&'a mut F, &str) -> Option<&'a mut <F as Field>::Item>;

        // SAFETY: see the module's docs.
        &const {
            unsafe {
                Self {
                    items: transmute::<fn(&F) -> &[F::Item], Slice>(F::items),
                    items_mut: transmute::<fn(&mut F) -> &mut [F::Item], Slice>(F::items_mut),
                    add: transmute::<AddTo<F>, Add>(F::add),
                    holding: F::Item::NATURE.0,
                    type_id: TypeId::of::<F>(),
                    stride: size_of::<F::Item>(),
                    is_its_item: F::IS_SINGLE && size_of::<F>() == size_of::<F::Item>(),
                }
            }
        }
    }
}

/// How a walk sees a value of the type `T`.
pub struct Nature<T>(pub(super) Holding, PhantomData<T>);

#[derive(Clone, Copy)]
pub(super) enum Holding {
    Primitive(&'static PrimitiveInfo),
    Element(Table),
    /// A box, a choice or any resource, which has to be asked.
    Indirect {
        node: unsafe fn(Address) -> Node<'static>,
        node_mut: unsafe fn(Address) -> NodeMut<'static>,
    },
}

impl<T: Value> Nature<T> {
    pub const fn element() -> Self
    where
        T: Element,
    {
        Self(Holding::Element(T::TABLE), PhantomData)
    }

    pub const fn indirect() -> Self {
        type Shared = unsafe fn(Address) -> Node<'static>;
        type Unique = unsafe fn(Address) -> NodeMut<'static>;

        // SAFETY: see the module's docs. A view gives the node the lifetime of its own borrow.
        let holding = unsafe {
            Holding::Indirect {
                node: transmute::<fn(&T) -> Node<'_>, Shared>(T::node),
                node_mut: transmute::<fn(&mut T) -> NodeMut<'_>, Unique>(T::node_mut),
            }
        };
        Self(holding, PhantomData)
    }

    /// # Safety
    ///
    /// `T` is a struct around a [`Primitive`], which may be any.
    pub const unsafe fn primitive(info: &'static PrimitiveInfo) -> Self {
        assert!(size_of::<T>() == size_of::<Primitive>());
        Self(Holding::Primitive(info), PhantomData)
    }
}
