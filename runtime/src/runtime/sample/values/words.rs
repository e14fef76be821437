//! Values that look right for their field, and are plainly invented.

use crate::runtime::sample::Fill;
use crate::runtime::sample::draft::{Id, Text};
use crate::runtime::sample::maker::Maker;
use crate::runtime::value::format::{Format, Release};
use crate::runtime::value::primitive::PrimitiveInfo;

pub const INVENTED_SYSTEM: &str = "http://example.org/codes";

impl Maker {
    /// With no regard to the item's rules. An awkward text is legal, but less common.
    pub(super) fn word(&mut self, id: Id, info: &PrimitiveInfo, is_awkward: bool) -> Text {
        let name = self.draft.name(id);
        let parent = self.draft[id].parent();
        if let Some(text) =
            parent.and_then(|parent| self.word_of_datatype(parent, name, is_awkward))
        {
            return text;
        }
        let number = self.dice.between(1, 99);
        match info.format {
            Format::Json => format!("{{\"example\":{}}}", self.dice.between(1, 99)).into(),
            // Counted, since each may stand only once in a resource.
            Format::Id | Format::String if name == "id" => {
                format!("example-{number}{}", self.draft.size()).into()
            }
            Format::Boolean => self.dice.one_of(["true", "false"]).into(),
            Format::Integer | Format::Integer64 if is_awkward => {
                self.dice.one_of(["0", "-1", "2147483647"]).into()
            }
            Format::UnsignedInt if is_awkward => "0".into(),
            Format::Integer | Format::Integer64 | Format::PositiveInt | Format::UnsignedInt => {
                self.dice.between(1, 12).to_string().into()
            }
            Format::Decimal if is_awkward => self.awkward_decimal(number, info.release).into(),
            Format::Decimal if self.dice.percent(50) => {
                format!("{number}.{}", self.dice.between(1, 9)).into()
            }
            Format::Decimal => number.to_string().into(),
            Format::Date | Format::DateTime | Format::Instant => {
                self.moment(name, info.format, is_awkward).into()
            }
            Format::Time if is_awkward => "23:59:59.500".into(),
            Format::Time => self.time().into(),
            Format::Base64Binary => "RXhhbXBsZSBjb250ZW50Lg==".into(),
            Format::Code | Format::Id => format!("example-{number}").into(),
            Format::Oid => format!("urn:oid:2.999.{number}").into(),
            Format::Uuid => self.uuid().into(),
            Format::Uri | Format::Url | Format::Canonical => {
                format!("http://example.org/{name}/{number}").into()
            }
            Format::Xhtml if is_awkward => {
                narrative("<p>An <b>invented</b> example: 1 &lt; 2, café.</p>").into()
            }
            Format::Xhtml => narrative("An invented example.").into(),
            Format::String | Format::Markdown if is_awkward => self
                .dice
                .one_of([
                    "Exemple inventé: Ærø, Łódź",
                    "架空の例",
                    "Παράδειγμα 🧪",
                    "Example \"quoted\" <text> & more",
                    "Example of\ntwo lines",
                ])
                .into(),
            Format::String | Format::Markdown => self.phrase(id, name, number).into(),
        }
    }

    fn word_of_datatype(&mut self, parent: Id, name: &str, is_awkward: bool) -> Option<Text> {
        let dice = &mut self.dice;
        let owner = self.draft[parent].shape.info.path;
        Some(match (owner, name) {
            ("HumanName", "family") if is_awkward => dice
                .one_of(["Müsterfrau-Beispiel", "O'Exemple", "Przykładowa", "見本"])
                .into(),
            ("HumanName", "family") => dice
                .one_of(["Example", "Sampleton", "Testerson", "Mockwell", "Fictive"])
                .into(),
            ("HumanName", "given") if is_awkward => dice.one_of(["Zoë", "José", "Åsa"]).into(),
            ("HumanName", "given") => dice
                .one_of(["Alex", "Sam", "Robin", "Kim", "Noor", "Toni"])
                .into(),
            ("HumanName", "prefix") => dice.one_of(["Dr", "Mx"]).into(),
            ("HumanName", "suffix") => "Jr".into(),
            ("Address", "line") => format!("{} Example Street", dice.between(1, 99)).into(),
            ("Address", "city") => dice
                .one_of(["Exampleton", "Sampleville", "Testford"])
                .into(),
            ("Address", "postalCode") => format!("000{}", dice.between(10, 99)).into(),
            // ISO 3166 leaves this code to its users.
            ("Address", "country") => "ZZ".into(),
            ("ContactPoint", "value") => match self.draft.text_of(parent, "system") {
                Some("email") => format!("someone{}@example.org", dice.between(1, 99)).into(),
                Some("url") => "https://example.org/contact".into(),
                // These numbers are set aside for fiction.
                _ => format!("+1-202-555-01{}", dice.between(10, 99)).into(),
            },
            ("Identifier", "system") => "http://example.org/identifiers".into(),
            ("Identifier", "value")
                if self.draft.text_of(parent, "system") == Some("urn:ietf:rfc:3986") =>
            {
                self.uuid().into()
            }
            ("Identifier", "value") => format!("EXAMPLE-{}", dice.between(10_000, 99_999)).into(),
            // SHA-1 of the data that every sample has.
            ("Attachment", "hash") => "mk65Dp66VPeOW2DlDA2Qewl3Xjw=".into(),
            // Above the least, which has two digits.
            ("Timing.repeat", _) if name.ends_with("Max") => {
                dice.between(100, 120).to_string().into()
            }
            ("Coding", "system") => INVENTED_SYSTEM.into(),
            ("Extension", "url") => format!(
                "http://example.org/StructureDefinition/example-{}",
                dice.between(1, 9)
            )
            .into(),
            ("Bundle.entry", "fullUrl") => self.uuid().into(),
            ("Reference", "type") => self.target_type(parent)?.to_owned().into(),
            ("Expression", "expression") => "true".into(),
            ("ElementDefinition", "path") => "Basic".into(),
            // A definition's name is for programs.
            (_, "name") if self.draft[parent].shape.position("publisher").is_some() => {
                format!("Example{}", dice.between(1, 99)).into()
            }
            _ => return None,
        })
    }

    /// `Example lot number 7`
    fn phrase(&self, id: Id, name: &str, number: usize) -> String {
        let name = match (name, self.draft[id].parent()) {
            ("text" | "display" | "value", Some(parent)) if self.draft[parent].spot.is_some() => {
                self.draft.name(parent)
            }
            _ => name,
        };
        let mut text = String::from("Example ");
        for letter in name.chars() {
            if letter.is_ascii_uppercase() {
                text.push(' ');
            }
            text.push(letter.to_ascii_lowercase());
        }
        format!("{text} {number}")
    }

    fn awkward_decimal(&mut self, number: usize, release: Release) -> String {
        match self.dice.below(4) {
            0 => format!("0.0{number}0"),
            1 if release > Release::Stu3 => format!("{}.5e2", number % 9 + 1),
            _ => format!("{number}.00"),
        }
    }

    /// The years are fixed, so that a seed gives the same on any day. An end comes after any start.
    fn moment(&mut self, name: &str, format: Format, is_awkward: bool) -> String {
        let year = match name {
            "end" => 2024,
            _ if name.starts_with("birth") => self.dice.between(1940, 2015),
            _ => self.dice.between(2020, 2023),
        };
        let month = self.dice.between(1, 12);
        let day = self.dice.between(1, 28);
        let forms = match format {
            _ if !is_awkward => 0..1,
            Format::Date => 1..3,
            Format::DateTime => 1..6,
            _ => 4..6,
        };
        match self.dice.between(forms.start, forms.end - 1) {
            1 => year.to_string(),
            2 => format!("{year}-{month:02}"),
            form if form == 3 || format == Format::Date => format!("{year}-{month:02}-{day:02}"),
            4 => format!("{year}-{month:02}-{day:02}T{}.120+05:45", self.time()),
            5 => format!("{year}-{month:02}-{day:02}T{}-08:00", self.time()),
            _ => format!("{year}-{month:02}-{day:02}T{}Z", self.time()),
        }
    }

    fn time(&mut self) -> String {
        format!(
            "{:02}:{:02}:00",
            self.dice.between(6, 20),
            self.dice.below(60)
        )
    }

    fn uuid(&mut self) -> String {
        let high = self.dice.word();
        let low = self.dice.word();
        format!(
            "urn:uuid:{:08x}-{:04x}-4{:03x}-8{:03x}-{:012x}",
            high >> 32,
            high >> 16 & 0xFFFF,
            high & 0xFFF,
            low >> 52,
            low & 0xFFFF_FFFF_FFFF
        )
    }

    pub(super) fn takes_awkward_form(&mut self) -> bool {
        self.fill == Fill::Random && self.dice.adds(12)
    }
}

fn narrative(content: &str) -> String {
    format!(r#"<div xmlns="http://www.w3.org/1999/xhtml">{content}</div>"#)
}
