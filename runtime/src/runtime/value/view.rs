//! Views of generated structs and their fields, through which every format and walk reaches them.
//!
//! A view is an address with a static table, like a trait object. Trait objects would need several
//! functions for each of a release's types, and their vtables bring the code that drops every
//! resource into every codegen unit; docs/performance.md has what that costs.
//!
//! All of it rests on one rule: **a view's address holds a live value of the type that its table
//! was made from, and is borrowed as the view's lifetime says.** Only this module makes views, and
//! only [`storage`](super::storage) makes the parts of tables that they trust.

use std::any::{Any, TypeId};
use std::marker::PhantomData;
use std::ptr::NonNull;

use super::info::{FieldInfo, TypeInfo};
use super::node::{Node, NodeMut};
use super::primitive::Primitive;
use super::storage::{Access, Address, Holding};
use super::{Bits, Element, Field, Value};

/// A resource, complex datatype or backbone element. Fields are numbered as in its [`TypeInfo`].
#[derive(Clone, Copy)]
pub struct ElementRef<'a> {
    address: Address,
    info: &'static TypeInfo,
    borrow: PhantomData<&'a ()>,
}

pub struct ElementMut<'a> {
    shared: ElementRef<'a>,
}

/// A struct field of any cardinality, seen as a list.
#[derive(Clone, Copy)]
pub struct FieldRef<'a> {
    address: Address,
    access: &'static Access,
    borrow: PhantomData<&'a ()>,
}

pub struct FieldMut<'a> {
    shared: FieldRef<'a>,
}

/// The items of one field.
#[derive(Clone)]
pub struct Items<'a> {
    next: Address,
    remaining: usize,
    access: &'static Access,
    borrow: PhantomData<&'a ()>,
}

impl<'a> ElementRef<'a> {
    #[inline]
    pub fn of<T: Element>(value: &'a T) -> Self {
        Self::at(NonNull::from(value).cast(), T::TABLE.get())
    }

    /// An element whose fields are the items of a slice.
    ///
    /// # Safety
    ///
    /// Each field of `info` was placed by [`FieldInfo::in_slice`] for `F`, at an index that `fields` has.
    pub unsafe fn of_slice<F: Field>(fields: &'a [F], info: &'static TypeInfo) -> Self {
        Self::at(NonNull::from(fields).cast(), info)
    }

    #[inline]
    fn at(address: Address, info: &'static TypeInfo) -> Self {
        Self {
            address,
            info,
            borrow: PhantomData,
        }
    }

    #[inline]
    pub fn info(self) -> &'static TypeInfo {
        self.info
    }

    #[inline]
    pub fn address(self) -> usize {
        self.address.addr().get()
    }

    /// One bit for each field that holds something.
    #[inline]
    pub fn present(self) -> u64 {
        match self.info.storage.present {
            // SAFETY: the function takes the type that the table was made from.
            Some(present) => unsafe { present(self.address) },
            None => self.present_by_counting(),
        }
    }

    #[cold]
    fn present_by_counting(self) -> u64 {
        (0..self.info.fields.len())
            .map(|index| u64::from(self.field(index).count() > 0) << index)
            .sum()
    }

    #[inline]
    pub fn field(self, index: usize) -> FieldRef<'a> {
        let place = self.info.fields[index].place;
        FieldRef {
            // SAFETY: the place is that of a field of this type.
            address: unsafe { self.address.add(place.offset()) },
            access: place.access(),
            borrow: PhantomData,
        }
    }

    /// The fields that hold something, each with its number and its items.
    #[inline]
    pub fn fields(self) -> Fields<'a> {
        Fields {
            element: self,
            remaining: self.present(),
        }
    }

    #[inline]
    pub fn downcast<T: Any>(self) -> Option<&'a T> {
        let is_same = self.info.storage.type_id == TypeId::of::<T>();
        // SAFETY: the table was made from `T`.
        is_same.then(|| unsafe { self.address.cast().as_ref() })
    }
}

/// The fields of an element that hold something, in the specification's order.
#[derive(Clone)]
pub struct Fields<'a> {
    element: ElementRef<'a>,
    remaining: u64,
}

impl Fields<'_> {
    /// One bit for each field that is still to come.
    #[inline]
    pub fn bits(&self) -> u64 {
        self.remaining
    }

    /// Leaves out each primitive that is known to be valid, where no rule says more about it.
    #[inline(always)]
    pub fn without_valid_primitives(mut self) -> Self {
        for index in Bits(self.remaining & self.element.info.storage.plain_primitives) {
            // SAFETY: such a field is its item while it is present, and that is a primitive.
            let primitive: &Primitive =
                unsafe { self.element.field(index).address.cast().as_ref() };
            self.remaining ^= u64::from(primitive.is_known_to_be_valid()) << index;
        }
        self
    }
}

impl<'a> Iterator for Fields<'a> {
    type Item = (usize, &'static FieldInfo, Items<'a>);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        let index = self.remaining.trailing_zeros() as usize;
        let info = self.element.info.fields.get(index)?;
        self.remaining &= self.remaining.wrapping_sub(1);
        let field = self.element.field(index);
        // A present field of that kind is its one item, so nothing needs to be asked.
        let items = match self.element.info.storage.own_items & 1 << index != 0 {
            true => Items::at(field.address, 1, field.access),
            false => field.items(),
        };
        Some((index, info, items))
    }
}

impl<'a> ElementMut<'a> {
    #[inline]
    pub fn of<T: Element>(value: &'a mut T) -> Self {
        let shared = ElementRef::at(NonNull::from(value).cast(), T::TABLE.get());
        Self { shared }
    }

    /// # Safety
    ///
    /// As for [`ElementRef::of_slice`].
    pub unsafe fn of_slice<F: Field>(fields: &'a mut [F], info: &'static TypeInfo) -> Self {
        let shared = ElementRef::at(NonNull::from(fields).cast(), info);
        Self { shared }
    }

    #[inline]
    pub fn info(&self) -> &'static TypeInfo {
        self.shared.info
    }

    #[inline]
    pub fn as_ref(&self) -> ElementRef<'_> {
        self.shared
    }

    #[inline]
    pub fn reborrow(&mut self) -> ElementMut<'_> {
        ElementMut {
            shared: self.shared,
        }
    }

    #[inline]
    pub fn field_mut(&mut self, index: usize) -> FieldMut<'_> {
        self.reborrow().into_field(index)
    }

    #[inline]
    pub fn into_field(self, index: usize) -> FieldMut<'a> {
        let shared = self.shared.field(index);
        FieldMut { shared }
    }

    pub fn downcast<T: Any>(self) -> Option<&'a mut T> {
        let is_same = self.shared.info.storage.type_id == TypeId::of::<T>();
        // SAFETY: the table was made from `T`, and this view was the only way to the value.
        is_same.then(|| unsafe { self.shared.address.cast().as_mut() })
    }
}

impl<'a> FieldRef<'a> {
    pub fn of<F: Field>(field: &'a F) -> Self {
        Self::at(NonNull::from(field))
    }

    #[inline]
    fn at<F: Field>(address: NonNull<F>) -> Self {
        Self {
            address: address.cast(),
            access: Access::of::<F>(),
            borrow: PhantomData,
        }
    }

    #[inline]
    pub fn items(self) -> Items<'a> {
        // SAFETY: the function takes the type that the access was made from.
        let items = unsafe { (self.access.items)(self.address) };
        Items::at(items.cast(), items.len(), self.access)
    }

    #[inline]
    pub fn count(self) -> usize {
        self.items().remaining
    }

    #[inline]
    pub fn item(self, index: usize) -> Option<Node<'a>> {
        self.items().nth(index)
    }

    pub fn downcast<F: Any>(self) -> Option<&'a F> {
        let is_same = self.access.type_id == TypeId::of::<F>();
        // SAFETY: the access was made from `F`.
        is_same.then(|| unsafe { self.address.cast().as_ref() })
    }
}

impl<'a> FieldMut<'a> {
    #[inline]
    pub fn of<F: Field>(field: &'a mut F) -> Self {
        let shared = FieldRef::at(NonNull::from(field));
        Self { shared }
    }

    #[inline]
    pub fn as_ref(&self) -> FieldRef<'_> {
        self.shared
    }

    #[inline]
    pub fn count(&self) -> usize {
        self.shared.count()
    }

    #[inline]
    pub fn reborrow(&mut self) -> FieldMut<'_> {
        FieldMut {
            shared: self.shared,
        }
    }

    pub fn downcast<F: Any>(self) -> Option<&'a mut F> {
        let is_same = self.shared.access.type_id == TypeId::of::<F>();
        // SAFETY: the access was made from `F`, and this view was the only way to the field.
        is_same.then(|| unsafe { self.shared.address.cast().as_mut() })
    }

    /// A required field gives its item even while that is blank.
    pub fn item_mut(&mut self, index: usize) -> Option<NodeMut<'_>> {
        self.reborrow().into_item(index)
    }

    pub fn into_item(self, index: usize) -> Option<NodeMut<'a>> {
        let FieldRef {
            address, access, ..
        } = self.shared;
        // SAFETY: the function takes the type that the access was made from, and gives a slice of
        // its items, which stays borrowed with this view.
        unsafe {
            let items = (access.items_mut)(address);
            (index < items.len())
                .then(|| node_mut(items.cast().add(index * access.stride), access.holding))
        }
    }

    /// Appends an empty item, or returns `None` if the field has no such variant.
    #[inline(always)]
    pub fn add(&mut self, variant: &str) -> Option<NodeMut<'_>> {
        self.reborrow().into_added(variant)
    }

    #[inline(always)]
    pub fn into_added(self, variant: &str) -> Option<NodeMut<'a>> {
        let FieldRef {
            address, access, ..
        } = self.shared;
        // SAFETY: the function takes the type that the access was made from, and gives one of its items.
        unsafe { Some(node_mut((access.add)(address, variant)?, access.holding)) }
    }
}

impl<'a> Items<'a> {
    pub const NONE: Self = Self::at(NonNull::dangling(), 0, Access::NONE);

    #[inline]
    const fn at(next: Address, remaining: usize, access: &'static Access) -> Self {
        Self {
            next,
            remaining,
            access,
            borrow: PhantomData,
        }
    }
}

impl<'a> Iterator for Items<'a> {
    type Item = Node<'a>;

    #[inline(always)]
    fn next(&mut self) -> Option<Node<'a>> {
        self.remaining = self.remaining.checked_sub(1)?;
        let item = self.next;
        // SAFETY: an item remained, so it is at this address, and the slice ends no sooner than
        // after it.
        unsafe {
            self.next = item.add(self.access.stride);
            Some(node(item, self.access.holding))
        }
    }

    #[inline]
    fn nth(&mut self, skipped: usize) -> Option<Node<'a>> {
        let skipped = skipped.min(self.remaining);
        self.remaining -= skipped;
        // SAFETY: that many items remained.
        self.next = unsafe { self.next.add(skipped * self.access.stride) };
        self.next()
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        (self.remaining, Some(self.remaining))
    }

    #[inline]
    fn count(self) -> usize {
        self.remaining
    }
}

impl ExactSizeIterator for Items<'_> {}

#[inline]
pub(super) fn node_of<T: Value>(value: &T) -> Node<'_> {
    // SAFETY: the holding is that of the value's type.
    unsafe { node(NonNull::from(value).cast(), T::NATURE.0) }
}

#[inline]
pub(super) fn node_mut_of<T: Value>(value: &mut T) -> NodeMut<'_> {
    // SAFETY: the holding is that of the value's type.
    unsafe { node_mut(NonNull::from(value).cast(), T::NATURE.0) }
}

/// # Safety
///
/// `item` holds a value of the type that has this holding, which nothing changes during `'a`.
#[inline(always)]
unsafe fn node<'a>(item: Address, holding: Holding) -> Node<'a> {
    // SAFETY: the holding says what is at the address.
    unsafe {
        match holding {
            Holding::Primitive(info) => Node::Primitive(item.cast().as_ref(), info),
            Holding::Element(table) => Node::Element(ElementRef::at(item, table.get())),
            Holding::Indirect { node, .. } => node(item),
        }
    }
}

/// # Safety
///
/// The same, and nothing else uses the value during `'a`.
#[inline(always)]
unsafe fn node_mut<'a>(item: Address, holding: Holding) -> NodeMut<'a> {
    // SAFETY: the holding says what is at the address.
    unsafe {
        match holding {
            Holding::Primitive(info) => NodeMut::Primitive(item.cast().as_mut(), info),
            Holding::Element(table) => NodeMut::Element(ElementMut {
                shared: ElementRef::at(item, table.get()),
            }),
            Holding::Indirect { node_mut, .. } => node_mut(item),
        }
    }
}
