//! The kinds of warning. Each has the word that its keys start with, and says what to do next.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Concern {
    MissingPackage,
    ReplacedPackage,
    ChangedPackage,
    CachedPackage,
    PackageFromNpm,
    UnnamedDependency,
    MissingDefinition,
    MissingBase,
    OtherVersion,
    OtherRelease,
    DefinedTwice,
    EmptyInput,
    UnreadFile,
    UnknownKey,
    LeftOut,
    NoType,
    AddedResource,
    SharedName,
    Differential,
    WeakerBinding,
    Snapshot,
    Slicing,
    Contradiction,
    MisplacedRule,
    UncheckedRule,
    Invariant,
    Terminology,
    SearchParameter,
    ModelForm,
    UnusedAcceptance,
}

impl Concern {
    pub fn key(self) -> &'static str {
        self.parts().0
    }

    pub fn next_step(self) -> &'static str {
        self.parts().1
    }

    #[rustfmt::skip]
    fn parts(self) -> (&'static str, &'static str) {
        match self {
            Self::MissingPackage => ("missing-package", "Run without --offline, name a registry that has them, or give their archives with --with."),
            Self::ReplacedPackage => ("replaced-package", "Give the version that is depended on, if you do not mean to replace it."),
            Self::ChangedPackage => ("changed-package", "Review the generated changes, and commit the lock file with them."),
            Self::CachedPackage => ("cached-package", "Run again when the registry answers, or name an exact version."),
            Self::PackageFromNpm => ("package-from-npm", "Make sure that it is the guide you mean, or name the registries to use with --registry or `registries`."),
            Self::UnnamedDependency => ("unnamed-dependency", "Add its `packageId`, or give the package with --with."),
            Self::MissingDefinition => ("missing-definition", "Check the spelling of each URL. Add the packages that define them with --with, or ask `fhirgen expand` for value sets."),
            Self::MissingBase => ("missing-base", "Add the package that defines the base with --with."),
            Self::OtherVersion => ("other-version", "Add that version with --with, or correct the version in the reference."),
            Self::OtherRelease => ("other-release", "Take the file out of the inputs, or name its release with --fhir."),
            Self::DefinedTwice => ("defined-twice", "Take one of them out of the inputs, or give each a URL or a version of its own."),
            Self::EmptyInput => ("empty-input", "Check the path. To check other inputs against a package, give it with --with."),
            Self::UnreadFile => ("unread-file", "Correct the file, or move it out of the inputs."),
            Self::UnknownKey => ("unknown-key", "Correct the key or its value, or take it out."),
            Self::LeftOut => ("left-out", "Correct the definition, or add what it lacks with --with. With --deny-broken this is an error."),
            Self::NoType => ("no-type", "Use the base type in Rust, or name the definitions that you need with --only."),
            Self::AddedResource => ("added-resource", "Give it as an input of the base crate too, or leave `base` out."),
            Self::SharedName => ("shared-name", "Choose the type's name with `rename` in the manifest."),
            Self::Differential => ("differential", "Correct the differential so that it says what is meant, and only narrows its base."),
            Self::WeakerBinding => ("weaker-binding", "Keep the binding required, or check a value against the parent before you use it as one."),
            Self::Snapshot => ("snapshot", "Correct the differential, and have the snapshot made anew from it."),
            Self::Slicing => ("slicing", "Use a discriminator path that FHIR allows, and give each slice a value there that no other has."),
            Self::Contradiction => ("contradiction", "Change one of the rules. Until then, no data with this element is valid."),
            Self::MisplacedRule => ("misplaced-rule", "Correct the rule, or move it to an element whose type it fits."),
            Self::UncheckedRule => ("unchecked-rule", "Check this rule by other means. Reports name it wherever data meets it."),
            Self::Invariant => ("invariant", "Correct the invariant's `expression`."),
            Self::Terminology => ("terminology", "Correct the value set or add what it names with --with. For a stored answer, run `fhirgen expand` again."),
            Self::SearchParameter => ("search-parameter", "Correct the search parameter, or leave the search to a server."),
            Self::ModelForm => ("model-form", "Give the element types that its JSON can tell apart."),
            Self::UnusedAcceptance => ("unused-acceptance", "Take it out of `accept-warnings`, or correct its spelling."),
        }
    }
}
