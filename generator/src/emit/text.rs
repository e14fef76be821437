//! Lays code out in lines, for what prettyplease does badly or not at all: macro calls and invariants.
//! What fits on its line stays there, and the rest breaks from the outside in.

const WIDTH: usize = 100;
pub const INDENT: usize = 4;

#[derive(Clone)]
pub struct Text {
    form: Form,
    /// On one line. None if it must take several.
    width: Option<usize>,
}

#[derive(Clone)]
enum Form {
    Word(String),
    /// It ends its line.
    Comment(String),
    Row(Vec<Text>),
    /// Items with commas between them.
    List(Brackets, Vec<Text>),
    /// A value, and the calls on it.
    Chain(Vec<Text>),
    /// Operands, each but the first with its operator before it.
    Operands(Vec<Text>),
    /// Each on lines of its own.
    Lines(Brackets, Vec<Text>),
    /// That of a closure, which gets braces if it takes several lines.
    Body(Box<Text>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Brackets {
    Round,
    Square,
    Curly,
}

impl Text {
    pub fn comment(line: String) -> Self {
        Self::new(Form::Comment(line), None)
    }

    pub fn row(parts: impl IntoIterator<Item = Self>) -> Self {
        let parts = Vec::from_iter(parts);
        let width = total(&parts, 0);
        Self::new(Form::Row(parts), width)
    }

    pub fn list(brackets: Brackets, items: impl IntoIterator<Item = Self>) -> Self {
        let items = Vec::from_iter(items);
        // A lone number is no easier to read on a line of its own.
        if let [only] = &items[..]
            && brackets == Brackets::Round
            && only.width.is_some_and(|width| width <= 2)
        {
            let [open, close] = brackets.signs();
            return Self::row([open.into(), only.clone(), close.into()]);
        }
        let around = 2 + 2 * brackets.padding(&items).len();
        let width = total(&items, 2).map(|width| width + around);
        Self::new(Form::List(brackets, items), width)
    }

    pub fn chain(links: Vec<Self>) -> Self {
        let width = total(&links, 0);
        Self::new(Form::Chain(links), width)
    }

    pub fn operands(operands: Vec<Self>) -> Self {
        let width = total(&operands, 1);
        Self::new(Form::Operands(operands), width)
    }

    pub fn lines(brackets: Brackets, lines: impl IntoIterator<Item = Self>) -> Self {
        let lines = Vec::from_iter(lines);
        match lines.is_empty() {
            true => Self::list(brackets, lines),
            false => Self::new(Form::Lines(brackets, lines), None),
        }
    }

    /// A list with an item to a line, however short, so that a new item is one new line.
    pub fn column(brackets: Brackets, items: impl IntoIterator<Item = Self>) -> Self {
        Self::lines(
            brackets,
            items.into_iter().map(|item| match item.is_rest() {
                true => item,
                false => item.then(","),
            }),
        )
    }

    pub fn body(body: Self) -> Self {
        let width = body.width;
        Self::new(Form::Body(Box::new(body)), width)
    }

    pub fn then(self, next: impl Into<Self>) -> Self {
        Self::row([self, next.into()])
    }

    /// The parts with commas between them, and no line break of its own.
    pub fn joined(parts: impl IntoIterator<Item = Self>) -> Self {
        let parts = parts.into_iter().flat_map(|part| [", ".into(), part]);
        Self::row(parts.skip(1))
    }

    /// The same on as few lines as hold them.
    pub fn filled(parts: impl IntoIterator<Item = Self>, indent: usize) -> Vec<Self> {
        let mut lines: Vec<Self> = Vec::new();
        for part in parts {
            let longer = lines
                .last()
                .map(|last| Self::joined([last.clone(), part.clone()]));
            match longer.filter(|longer| longer.fits(indent + 1)) {
                Some(longer) => {
                    lines.pop();
                    lines.push(longer);
                }
                None => lines.push(part),
            }
        }
        lines
    }

    pub fn print(&self) -> String {
        let mut page = Page::default();
        page.write(self, 0, 0);
        page.text + "\n"
    }

    fn new(form: Form, width: Option<usize>) -> Self {
        Self { form, width }
    }

    /// Whether it is the `..rest` of a struct, which takes no comma.
    fn is_rest(&self) -> bool {
        match &self.form {
            Form::Word(word) => word.starts_with(".."),
            Form::Row(parts) => parts.first().is_some_and(Self::is_rest),
            _ => false,
        }
    }

    fn is_short_word(&self) -> bool {
        const SHORT: usize = 32;
        match &self.form {
            Form::Word(word) => word.len() <= SHORT,
            Form::Row(parts) => matches!(&parts[..], [only] if only.is_short_word()),
            _ => false,
        }
    }

    fn fits(&self, taken: usize) -> bool {
        self.width.is_some_and(|width| taken + width <= WIDTH)
    }

    /// The width up to the first place where it can break, and whether it has such a place.
    fn head(&self) -> (usize, bool) {
        match &self.form {
            Form::Word(_) => (self.width.unwrap_or(0), false),
            Form::List(_, items) if items.is_empty() => (2, false),
            Form::Comment(_) | Form::List(..) | Form::Lines(..) | Form::Body(_) => (1, true),
            Form::Row(parts) | Form::Chain(parts) | Form::Operands(parts) => head(parts),
        }
    }

    /// Whether it ends in a block or an array, which may then open on the line of the call that takes it.
    pub fn ends_in_block(&self) -> bool {
        match &self.form {
            Form::List(Brackets::Round, parts) | Form::Row(parts) => {
                parts.last().is_some_and(Self::ends_in_block)
            }
            Form::List(_, items) => !items.is_empty(),
            Form::Lines(..) | Form::Body(_) => true,
            Form::Word(_) | Form::Comment(_) | Form::Chain(_) | Form::Operands(_) => false,
        }
    }
}

impl<T: AsRef<str>> From<T> for Text {
    fn from(word: T) -> Self {
        let word = word.as_ref();
        Self::new(Form::Word(word.to_owned()), Some(word.chars().count()))
    }
}

fn total(parts: &[Text], gap: usize) -> Option<usize> {
    let widths: Option<usize> = parts.iter().map(|part| part.width).sum();
    Some(widths? + gap * parts.len().saturating_sub(1))
}

fn head(parts: &[Text]) -> (usize, bool) {
    let mut sum = 0;
    for (width, can_break) in parts.iter().map(Text::head) {
        sum += width;
        if can_break {
            return (sum, true);
        }
    }
    (sum, false)
}

impl Brackets {
    fn signs(self) -> [&'static str; 2] {
        match self {
            Self::Round => ["(", ")"],
            Self::Square => ["[", "]"],
            Self::Curly => ["{", "}"],
        }
    }

    fn padding(self, items: &[Text]) -> &'static str {
        if self == Self::Curly && !items.is_empty() {
            " "
        } else {
            ""
        }
    }
}

#[derive(Default)]
struct Page {
    text: String,
    column: usize,
}

impl Page {
    /// `after` characters will follow on the same line.
    fn write(&mut self, text: &Text, indent: usize, after: usize) {
        if text.fits(self.column + after) {
            return self.flat(text);
        }
        match &text.form {
            Form::Word(word) => self.push(word),
            Form::Comment(line) => {
                self.push(line);
                self.new_line(indent);
            }
            Form::Row(parts) => self.row(parts, indent, after),
            Form::List(brackets, items) => self.list(*brackets, items, indent, after),
            Form::Chain(links) => self.chain(links, indent, after),
            Form::Operands(operands) => self.hanging(operands, indent, after),
            Form::Lines(brackets, lines) => self.block(*brackets, lines, "", indent),
            Form::Body(body) => self.block(Brackets::Curly, std::slice::from_ref(body), "", indent),
        }
    }

    fn flat(&mut self, text: &Text) {
        match &text.form {
            Form::Word(word) | Form::Comment(word) => self.push(word),
            Form::Row(parts) | Form::Chain(parts) => self.flat_with(parts, ""),
            Form::Operands(parts) => self.flat_with(parts, " "),
            Form::List(brackets, items) | Form::Lines(brackets, items) => {
                let [open, close] = brackets.signs();
                self.push(open);
                self.push(brackets.padding(items));
                self.flat_with(items, ", ");
                self.push(brackets.padding(items));
                self.push(close);
            }
            Form::Body(body) => self.flat(body),
        }
    }

    fn flat_with(&mut self, parts: &[Text], gap: &str) {
        for (index, part) in parts.iter().enumerate() {
            self.push(if index == 0 { "" } else { gap });
            self.flat(part);
        }
    }

    fn row(&mut self, parts: &[Text], indent: usize, after: usize) {
        for (index, part) in parts.iter().enumerate() {
            let following = match head(&parts[index + 1..]) {
                (width, true) => width,
                (width, false) => width + after,
            };
            self.write(part, indent, following);
        }
    }

    fn list(&mut self, brackets: Brackets, items: &[Text], indent: usize, after: usize) {
        let Some((last, earlier)) = items.split_last() else {
            return brackets
                .signs()
                .into_iter()
                .for_each(|sign| self.push(sign));
        };
        if items.len() > 3 && items.iter().all(Text::is_short_word) {
            let lines = Text::filled(items.iter().cloned(), indent + INDENT);
            return self.block(brackets, &lines, ",", indent);
        }
        let opening = total(earlier, 2).map(|width| self.column + width + 3 + last.head().0);
        let opens_here = opening.is_some_and(|width| width <= WIDTH);
        if brackets != Brackets::Round || !last.ends_in_block() || !opens_here {
            return self.block(brackets, items, ",", indent);
        }
        self.push("(");
        for item in earlier {
            self.flat(item);
            self.push(", ");
        }
        self.write(last, indent, after + 1);
        self.push(")");
    }

    /// The last call may open on the first line, unless that splits what a line of its own would hold.
    fn chain(&mut self, links: &[Text], indent: usize, after: usize) {
        let Some((last, earlier)) = links.split_last() else {
            return;
        };
        let opening = total(earlier, 0).map(|width| self.column + width + last.head().0);
        if opening.is_some_and(|width| width <= WIDTH) && !last.fits(indent + INDENT + after) {
            self.flat_with(earlier, "");
            self.write(last, indent, after);
        } else {
            self.hanging(links, indent, after);
        }
    }

    fn hanging(&mut self, parts: &[Text], indent: usize, after: usize) {
        for (index, part) in parts.iter().enumerate() {
            let following = if index + 1 == parts.len() { after } else { 0 };
            if index == 0 {
                self.write(part, indent, following);
            } else {
                self.new_line(indent + INDENT);
                self.write(part, indent + INDENT, following);
            }
        }
    }

    fn block(&mut self, brackets: Brackets, lines: &[Text], ending: &str, indent: usize) {
        let [open, close] = brackets.signs();
        self.push(open);
        for line in lines {
            self.new_line(indent + INDENT);
            self.write(line, indent + INDENT, ending.len());
            self.push(if line.is_rest() { "" } else { ending });
        }
        self.new_line(indent);
        self.push(close);
    }

    fn push(&mut self, word: &str) {
        self.text.push_str(word);
        self.column += word.chars().count();
    }

    fn new_line(&mut self, indent: usize) {
        self.text.push('\n');
        self.text.extend(std::iter::repeat_n(' ', indent));
        self.column = indent;
    }
}

#[cfg(test)]
mod tests {
    use super::{Brackets, Text};

    fn call(name: &str, arguments: impl IntoIterator<Item = Text>) -> Text {
        Text::from(name).then(Text::list(Brackets::Round, arguments))
    }

    #[test]
    fn a_list_breaks_only_where_it_must() {
        let word = |length| Text::from("x".repeat(length));
        assert_eq!(call("f", [word(48), word(47)]).print().lines().count(), 1);
        let lines = call("f", [word(48), call("g", [word(48)])]).print();
        let x = "x".repeat(48);
        assert_eq!(lines, format!("f(\n    {x},\n    g({x}),\n)\n"));
    }

    #[test]
    fn a_last_array_opens_on_the_line_of_its_call() {
        let array = Text::column(Brackets::Square, ["a".into()]);
        assert_eq!(
            call("f", ["1".into(), array]).print(),
            "f(1, [\n    a,\n])\n"
        );
    }
}
