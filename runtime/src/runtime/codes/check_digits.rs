//! The form of SNOMED CT and LOINC codes, whose last digit follows from the others.

const WRONG_DIGIT: &str = "its check digit does not fit, so it is mistyped";

pub fn snomed(identifier: &str) -> Result<(), &'static str> {
    let digits = identifier.as_bytes();
    if !(6..=18).contains(&digits.len())
        || digits[0] == b'0'
        || !digits.iter().all(u8::is_ascii_digit)
    {
        Err("a SNOMED CT concept has an identifier of 6 to 18 digits")
    } else if verhoeff(digits) != 0 {
        Err(WRONG_DIGIT)
    } else if matches!(digits, [.., b'0' | b'1', b'0', _]) {
        Ok(())
    } else {
        Err("it identifies a description or another part of SNOMED CT, not a concept")
    }
}

/// The product of the permuted digits in the symmetry group of a pentagon.
fn verhoeff(digits: &[u8]) -> u8 {
    const PERMUTED: [[u8; 10]; 8] = {
        const STEP: [u8; 10] = [1, 5, 7, 6, 2, 8, 3, 0, 9, 4];
        let mut rows = [[0, 1, 2, 3, 4, 5, 6, 7, 8, 9]; 8];
        let mut cell = 10;
        while cell < 80 {
            rows[cell / 10][cell % 10] = STEP[rows[cell / 10 - 1][cell % 10] as usize];
            cell += 1;
        }
        rows
    };
    const PRODUCT: [[u8; 10]; 10] = {
        let mut rows = [[0; 10]; 10];
        let mut cell = 0;
        while cell < 100 {
            let (left, right) = (cell / 10, cell % 10);
            let turn = if left < 5 {
                left + right
            } else {
                left + 10 - right
            };
            let is_mirrored = (left < 5) != (right < 5);
            rows[left][right] = (turn % 5) as u8 + 5 * is_mirrored as u8;
            cell += 1;
        }
        rows
    };
    let mut product = 0;
    for (place, digit) in digits.iter().rev().enumerate() {
        let permuted = PERMUTED[place % 8][usize::from(digit - b'0')];
        product = PRODUCT[usize::from(product)][usize::from(permuted)];
    }
    product
}

/// A term, or with two letters before it, an answer, a list, a part or a group.
pub fn loinc(code: &str) -> Result<(), &'static str> {
    const FORM: &str = "a LOINC code is a number, a hyphen and a check digit, as in `8480-6`";
    let [body @ .., b'-', check @ b'0'..=b'9'] = code.as_bytes() else {
        return Err(FORM);
    };
    let number = match body {
        [b'L', b'A' | b'L' | b'P' | b'G', number @ ..] => number,
        number => number,
    };
    if matches!(body, [b'0', ..]) || number.is_empty() || !number.iter().all(u8::is_ascii_digit) {
        Err(FORM)
    } else if luhn(body) == check - b'0' {
        Ok(())
    } else {
        Err(WRONG_DIGIT)
    }
}

/// A letter counts as its distance from `0` in ASCII.
fn luhn(body: &[u8]) -> u8 {
    let mut sum = 0;
    for (place, byte) in body.iter().rev().enumerate() {
        let value = usize::from(byte - b'0');
        sum += match place % 2 {
            0 => 2 * value - value / 5 * 9,
            _ => value,
        };
    }
    ((10 - sum % 10) % 10) as u8
}
