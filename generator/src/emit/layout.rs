//! Tidies prettyplease's lines. It gives every argument of a long call a line and a level of its
//! own, which makes nested tables twice as deep as a person would write them.

const WIDTH: usize = 100;

#[derive(Clone)]
struct Line {
    indent: usize,
    code: String,
}

pub fn tidy(text: &str) -> String {
    let line = |line: &str| Line {
        indent: line.len() - line.trim_start().len(),
        code: line.trim_start().to_owned(),
    };
    let mut lines = Vec::new();
    hug(&text.lines().map(line).collect::<Vec<_>>(), 0, &mut lines);

    let print = |Line { indent, code }: &Line| format!("{:indent$}{code}\n", "");
    lines.iter().map(print).collect()
}

/// Puts a blank line before each field or item that has docs.
pub fn spaced(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    let mut previous = "{";
    for line in text.lines() {
        let code = line.trim_start();
        let follows_code =
            !previous.starts_with("///") && !previous.starts_with("#[") && !previous.ends_with('{');
        if code.starts_with("///") && follows_code {
            out.push('\n');
        }
        out.extend([line, "\n"]);
        previous = code;
    }
    out
}

/// Copies lines `dedent` further left. A call's last argument stays on the call's line where it can.
fn hug(mut lines: &[Line], dedent: usize, out: &mut Vec<Line>) {
    while let Some((first, rest)) = lines.split_first() {
        let indent = first.indent.saturating_sub(dedent);
        let Some((mut inside, close, after)) = bracketed(first, rest) else {
            out.push(Line {
                indent,
                code: first.code.clone(),
            });
            lines = rest;
            continue;
        };
        let mut head = first.code.clone();
        let mut tail = close.code.clone();
        let mut shift = 0;
        while let Some((opening, inner, closing)) = last_argument(inside).filter(|(opening, ..)| {
            head.ends_with('(') && indent + head.len() + opening.len() <= WIDTH + 20
        }) {
            (head, tail, inside, shift) = (
                head + &opening,
                format!("{closing}{tail}"),
                inner,
                shift + 4,
            );
        }
        let mut body = Vec::new();
        hug(inside, dedent + shift, &mut body);
        let joined = body
            .iter()
            .map(|line| line.code.as_str())
            .collect::<Vec<_>>()
            .join(" ");
        let is_flat = body.iter().all(|line| {
            line.indent == indent + 4 && line.code.ends_with(',') && !line.code.starts_with("//")
        });
        if is_flat
            && shift > 0
            && !head.ends_with('{')
            && indent + head.len() + joined.len() + tail.len() <= WIDTH
        {
            out.push(Line {
                indent,
                code: format!("{head}{}{tail}", joined.trim_end_matches(',')),
            });
        } else {
            out.extend(
                [Line { indent, code: head }]
                    .into_iter()
                    .chain(body)
                    .chain([Line { indent, code: tail }]),
            );
        }
        lines = after;
    }
}

/// For a line that opens a bracket: the lines inside, the line that closes it, and those after.
fn bracketed<'l>(first: &Line, rest: &'l [Line]) -> Option<(&'l [Line], &'l Line, &'l [Line])> {
    let opens = first.code.ends_with(['(', '[', '{']) && !first.code.starts_with("//");
    if !opens {
        return None;
    }
    let end = rest.iter().position(|line| line.indent <= first.indent)?;
    let closes = rest[end].indent == first.indent
        && rest[end].code.starts_with([')', ']', '}'])
        && !rest[end].code.ends_with(['(', '[', '{']);
    closes.then(|| (&rest[..end], &rest[end], &rest[end + 1..]))
}

/// If only the last argument spans lines: the text up to its opening bracket, its inside, and its end.
fn last_argument(arguments: &[Line]) -> Option<(String, &[Line], &str)> {
    let start = arguments
        .iter()
        .position(|line| !line.code.ends_with(',') || line.indent != arguments[0].indent)?;
    let (inside, close, after) = bracketed(&arguments[start], &arguments[start + 1..])?;
    let opening = arguments[..=start]
        .iter()
        .map(|line| line.code.as_str())
        .collect::<Vec<_>>()
        .join(" ");
    (after.is_empty() && arguments[start].indent == arguments[0].indent).then_some((
        opening,
        inside,
        close.code.strip_suffix(',')?,
    ))
}
