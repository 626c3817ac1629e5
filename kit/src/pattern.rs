//! Cell name patterns.

/// The patterns in arguments that may each list several, apart by commas or white space.
pub(crate) fn split(arguments: &[String]) -> Vec<&str> {
    let words = arguments.iter().flat_map(|argument| argument.split(|c: char| c == ',' || c.is_whitespace()));
    words.filter(|word| !word.is_empty()).collect()
}

/// Whether `pattern`, in which `*` is any text and `?` any character, matches all of `name`.
pub(crate) fn matches(pattern: &str, name: &str) -> bool {
    let name: Vec<char> = name.chars().collect();
    // Whether the pattern so far matches each prefix of the name.
    let mut matched = vec![false; name.len() + 1];
    matched[0] = true;
    for symbol in pattern.chars() {
        if symbol == '*' {
            (1..matched.len()).for_each(|end| matched[end] |= matched[end - 1]);
        } else {
            for end in (1..matched.len()).rev() {
                matched[end] = matched[end - 1] && (symbol == '?' || symbol == name[end - 1]);
            }
            matched[0] = false;
        }
    }
    matched[name.len()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn patterns_match_whole_names() {
        for (pattern, expected) in [
            ("NAND2X1", true),
            ("AND2X1", false),
            ("NAND", false),
            ("*", true),
            ("N*?X*", true),
            ("*X1?", false),
            ("", false),
        ] {
            assert_eq!(matches(pattern, "NAND2X1"), expected, "{pattern}");
        }
        assert_eq!(split(&["a,b c".into(), "d,".into()]), ["a", "b", "c", "d"]);
    }
}
