//! The methods of every release's Bundle.

/// `bundle!(Bundle)`, and `bundle!(Bundle, patch)` where the release has that method. Expects `rt`
/// and the names of the Bundle's module in scope.
#[doc(hidden)]
#[macro_export]
macro_rules! __bundle {
    ($name:ident, patch) => {
        rt::bundle!($name);

        impl $name {
            /// Adds a request to change the resource at `url`, such as `Patient/1`. The patch is a
            /// Parameters resource, or a Binary with a JSON Patch.
            pub fn patch(&mut self, url: impl rt::IntoField<Uri>, patch: impl Into<Resource>) -> &mut EntryRequest {
                self.request("PATCH", url.into_field(), None, Some(patch.into()))
            }
        }
    };
    ($name:ident) => {
        rt::bundle!(@reading $name);
        rt::bundle!(@requests $name);
        rt::bundle!(@responses $name);
    };
    (@reading $name:ident) => {
        /// Reading a Bundle.
        impl $name {
            /// The entries' resources of one type: `bundle.resources::<Observation>()`. With
            /// `Resource` as the type, all of them.
            pub fn resources<'a, T: 'a>(&'a self) -> impl Iterator<Item = &'a T> where Resource: rt::Variant<T> {
                self.entry.iter().filter_map(Entry::get)
            }

            /// Takes the Bundle apart into its resources of one type, and drops the rest.
            pub fn into_resources<T>(self) -> impl Iterator<Item = T> where Resource: rt::Variant<T> {
                self.entry.into_iter().filter_map(|entry| rt::Variant::take(entry.resource?).ok())
            }

            /// The resources of one type that a search found, without those that the server only
            /// included or added as a remark.
            pub fn matches<'a, T: 'a>(&'a self) -> impl Iterator<Item = &'a T> where Resource: rt::Variant<T> {
                self.entry.iter().filter(|entry| entry.is_match()).filter_map(Entry::get)
            }

            /// A copy of each resource of a profile's base type, converted to that profile:
            /// `bundle.profiles::<MyPatient>()`. References between the entries are followed to check it.
            ///
            /// # Errors
            ///
            /// An item is an error if its resource does not conform. The error has the report and the resource.
            pub fn profiles<P>(&self) -> impl ExactSizeIterator<Item = Result<P, rt::ProfileError<P::Base>>> + use<P>
            where
                P: rt::Profile + rt::Shape<Wide = P::Base>,
                Resource: rt::Variant<P::Base>,
            {
                self.narrowed(|_| true)
            }

            /// Like [`profiles`](Self::profiles), for only the resources that a search [found](Self::matches).
            ///
            /// # Errors
            ///
            /// An item is an error if its resource does not conform.
            pub fn matching_profiles<P>(&self) -> impl ExactSizeIterator<Item = Result<P, rt::ProfileError<P::Base>>> + use<P>
            where
                P: rt::Profile + rt::Shape<Wide = P::Base>,
                Resource: rt::Variant<P::Base>,
            {
                self.narrowed(Entry::is_match)
            }

            fn narrowed<P>(&self, is_wanted: fn(&Entry) -> bool) -> std::vec::IntoIter<Result<P, rt::ProfileError<P::Base>>>
            where
                P: rt::Profile + rt::Shape<Wide = P::Base>,
                Resource: rt::Variant<P::Base>,
            {
                let entries = self.entry.iter().filter(|entry| is_wanted(entry));
                let entries = entries.filter_map(|entry| Some((rt::Value::node(entry), entry.get::<P::Base>()?.clone())));
                rt::narrow_entries(rt::Value::node(self), entries.collect()).into_iter()
            }

            /// The target of a reference that came from this entry, also if it is a copy. It knows
            /// the entry's server and its contained resources, which `Reference::resolve` cannot for a copy.
            pub fn resolve_from<'a, T: rt::FhirResource>(&'a self, entry: &'a Entry, reference: &super::Reference) -> Option<&'a T> {
                rt::follow_from(reference, self, entry)
            }

            /// The URL of the link with this relation, such as `self`, `first` or `last`.
            #[inline]
            pub fn link_url(&self, relation: &str) -> Option<&str> {
                self.link.iter().find(|link| link.relation.as_str() == Some(relation))?.url.as_str()
            }

            /// The URL of the next page of a search result. The last page has none.
            #[inline]
            pub fn next_link(&self) -> Option<&str> {
                self.link_url("next")
            }

            /// The URL of the page before this one, which servers call `previous` or `prev`.
            #[inline]
            pub fn previous_link(&self) -> Option<&str> {
                self.link_url("previous").or_else(|| self.link_url("prev"))
            }
        }

        impl Entry {
            /// The entry's resource, if it is of the type `T`: `entry.get::<Patient>()`.
            pub fn get<T>(&self) -> Option<&T> where Resource: rt::Variant<T> {
                self.resource.as_ref()?.get()
            }

            #[inline]
            fn is_match(&self) -> bool {
                let mode = self.search.as_ref().and_then(|search| search.mode.as_ref()?.as_str());
                matches!(mode, None | Some("match"))
            }
        }
    };
    (@requests $name:ident) => {
        /// Building a Bundle. A resource may be a base value or a profile value.
        ///
        /// A `full_url` names the entry for the other entries, and the returned reference points at it.
        /// For a resource that has no address yet, it is `urn:uuid:` and a new UUID. A `search` is a
        /// typed query, or its text as in a URL: `identifier=http://example.org/mrn|12`. A typed
        /// query gives only its parameters, so nothing checks that it is for the resource's type.
        impl $name {
            /// An empty transaction: the server carries out all of its requests, or none.
            #[inline]
            pub fn transaction() -> Self {
                Self::new(rt::fill(&[rt::Text("transaction")]))
            }

            /// An empty batch: each request succeeds or fails by itself, so entries cannot refer to each other.
            #[inline]
            pub fn batch() -> Self {
                Self::new(rt::fill(&[rt::Text("batch")]))
            }

            /// Adds a resource with no request, as a collection, a document or a message has them.
            pub fn push(&mut self, full_url: impl rt::IntoField<Uri>, resource: impl Into<Resource>) -> super::Reference {
                let full_url = full_url.into_field();
                let reference = full_url.to_string().into();
                self.entry.push(Entry { full_url: Some(full_url), resource: Some(resource.into()), ..Entry::default() });
                reference
            }

            /// Adds a request to create a resource.
            pub fn post(&mut self, full_url: impl rt::IntoField<Uri>, resource: impl Into<Resource>) -> super::Reference {
                self.create(full_url.into_field(), resource.into(), None)
            }

            /// Adds a request to create a resource unless the search finds one. The server then points
            /// the returned reference at the one that it found.
            pub fn post_if_none_exist(&mut self, full_url: impl rt::IntoField<Uri>, resource: impl Into<Resource>, search: impl std::fmt::Display) -> super::Reference {
                self.create(full_url.into_field(), resource.into(), Some(&search.to_string()))
            }

            /// Adds a request to replace a resource, or to create it under its own id.
            ///
            /// The resource needs its `id`. In place of a `full_url`, you may give `Patient/1`; the entry then has none.
            pub fn put(&mut self, full_url: impl rt::IntoField<Uri>, resource: impl Into<Resource>) -> super::Reference {
                self.update(full_url.into_field(), resource.into(), None)
            }

            /// Adds a request to replace a resource only if the server still has this version of it. Give its
            /// `meta.versionId`, or its ETag.
            pub fn put_if_match(&mut self, full_url: impl rt::IntoField<Uri>, resource: impl Into<Resource>, version: &str) -> super::Reference {
                self.update(full_url.into_field(), resource.into(), Some(version))
            }

            /// Adds a request to replace the one resource that the search finds, or to create it if there is none.
            pub fn put_where(&mut self, full_url: impl rt::IntoField<Uri>, resource: impl Into<Resource>, search: impl std::fmt::Display) -> super::Reference {
                let full_url = full_url.into_field();
                let resource = resource.into();
                let reference = full_url.to_string().into();
                let node = rt::Value::node(&resource);
                let url = format!("{}?{}", node.info().name, rt::parameters(&search.to_string(), node));
                self.request("PUT", url.into(), Some(full_url), Some(resource));
                reference
            }

            /// Adds a request to read `Patient/1` or to search `Patient?name=doe`. For a conditional
            /// read, set `if_none_match` or `if_modified_since` on the result.
            pub fn get(&mut self, url: impl rt::IntoField<Uri>) -> &mut EntryRequest {
                self.request("GET", url.into_field(), None, None)
            }

            /// Adds a request to delete `Patient/1`, or what `Patient?identifier=12` finds.
            pub fn delete(&mut self, url: impl rt::IntoField<Uri>) -> &mut EntryRequest {
                self.request("DELETE", url.into_field(), None, None)
            }

            #[inline]
            fn create(&mut self, full_url: Uri, resource: Resource, search: Option<&str>) -> super::Reference {
                let reference = full_url.to_string().into();
                let node = rt::Value::node(&resource);
                let url = node.info().name.into();
                let condition = search.map(|search| rt::parameters(search, node).into());
                self.request("POST", url, Some(full_url), Some(resource)).if_none_exist = condition;
                reference
            }

            #[inline]
            fn update(&mut self, full_url: Uri, resource: Resource, version: Option<&str>) -> super::Reference {
                let text = full_url.to_string();
                let url = rt::update_url(&text, rt::Value::node(&resource));
                let full_url = rt::is_full_url(&text).then_some(full_url);
                let condition = version.map(|version| rt::entity_tag(version).into());
                self.request("PUT", url.into(), full_url, Some(resource)).if_match = condition;
                text.into()
            }

            #[inline]
            fn request(&mut self, method: &'static str, url: Uri, full_url: Option<Uri>, resource: Option<Resource>) -> &mut EntryRequest {
                let entry = self.entry.push_mut(Entry { full_url, resource, ..Entry::default() });
                entry.request.insert(EntryRequest::new(rt::fill(&[rt::Text(method)]), url))
            }
        }
    };
    (@responses $name:ident) => {
        impl $name {
            /// Matches a server's response to the requests of this transaction or batch.
            ///
            /// # Errors
            ///
            /// If `response` cannot be the answer to this Bundle: it has another type or another number
            /// of entries, or an entry is about another resource than its request.
            #[inline]
            pub fn answers<'a>(&'a self, response: &'a Self) -> Result<Answers<'a>, rt::Error> {
                rt::check_response(rt::Value::node(self), rt::Value::node(response))?;
                Ok(Answers { requests: &self.entry, responses: &response.entry })
            }
        }

        /// The entries of a transaction or batch, each with the entry that answers it. `Bundle::answers` makes it.
        #[derive(Debug, Clone, Copy)]
        pub struct Answers<'a> {
            requests: &'a [Entry],
            responses: &'a [Entry],
        }

        impl<'a> Answers<'a> {
            /// Each entry that was sent, with its answer.
            #[inline]
            pub fn iter(&self) -> impl ExactSizeIterator<Item = (&'a Entry, &'a Entry)> + use<'a> {
                self.requests.iter().zip(self.responses)
            }

            /// Each entry whose request failed, as one of a batch can, with its answer.
            #[inline]
            pub fn failures(&self) -> impl Iterator<Item = (&'a Entry, &'a Entry)> + use<'a> {
                self.iter().filter(|(_, answer)| !answer.is_success())
            }

            /// The answer for the reference that `post` or `put` returned.
            #[inline]
            pub fn answer_to(&self, reference: &super::Reference) -> Option<&'a Entry> {
                Some(self.pair(reference)?.1)
            }

            /// Where the server has stored the resource for which `post` or `put` returned this reference.
            #[inline]
            pub fn location_of(&self, reference: &super::Reference) -> Option<super::Reference> {
                let (sent, answer) = self.pair(reference).filter(|(_, answer)| answer.is_success())?;
                answer.location().or_else(|| rt::update_target(rt::Value::node(sent.request.as_ref()?)).map(Into::into))
            }

            #[inline]
            fn pair(&self, reference: &super::Reference) -> Option<(&'a Entry, &'a Entry)> {
                let url = rt::OptionalValue::value(&reference.reference)?;
                let is_named = |sent: &Entry| match &sent.full_url {
                    Some(full_url) => *full_url == url,
                    None => sent.resource.is_some() && sent.request.as_ref().is_some_and(|request| request.url == url),
                };
                self.iter().find(|(sent, _)| is_named(sent))
            }
        }

        /// For the entries of a response.
        impl Entry {
            /// The HTTP status code, such as 201.
            #[inline]
            pub fn status(&self) -> Option<u16> {
                rt::status_code(self.response.as_ref()?.status.as_str()?)
            }

            /// Whether the status is one of 200 to 299, or 304 for a resource that has not changed.
            #[inline]
            pub fn is_success(&self) -> bool {
                rt::is_success(rt::Value::node(self))
            }

            /// A reference to the resource that the request stored or found, without its version.
            #[inline]
            pub fn location(&self) -> Option<super::Reference> {
                rt::location(rt::Value::node(self)).map(Into::into)
            }
        }
    };
}
