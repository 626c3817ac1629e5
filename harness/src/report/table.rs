//! A table of text, written for a terminal, Markdown, LaTeX or HTML.

/// A column, under a heading that it shares with its neighbours.
#[derive(Clone, Default)]
pub(super) struct Column {
    pub heading: &'static str,
    pub name: String,
    pub numeric: bool,
}

#[derive(Default)]
pub(super) struct Table {
    pub title: String,
    pub note: String,
    pub columns: Vec<Column>,
    pub rows: Vec<Vec<String>>,
    /// Rows of means, under a rule.
    pub totals: Vec<Vec<String>>,
}

impl Table {
    /// Drops the columns that no row fills.
    pub fn without_empty_columns(mut self) -> Self {
        for column in (1..self.columns.len()).rev() {
            if self.rows.iter().all(|row| row[column].is_empty()) {
                self.columns.remove(column);
                self.rows.iter_mut().chain(&mut self.totals).for_each(|row| drop(row.remove(column)));
            }
        }
        self
    }

    /// Each heading, and how many columns it spans.
    fn headings(&self) -> impl Iterator<Item = (&'static str, usize)> {
        self.columns.chunk_by(|a, b| a.heading == b.heading).map(|run| (run[0].heading, run.len()))
    }

    fn names(&self) -> Vec<String> {
        self.columns.iter().map(|column| column.name.clone()).collect()
    }

    pub fn terminal(&self) -> String {
        let names = self.names();
        let all = || [&names].into_iter().chain(&self.rows).chain(&self.totals);
        let width = |column: usize| all().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let widths: Vec<_> = (0..names.len()).map(width).collect();
        let line = |row: &Vec<String>| {
            let cells = row.iter().zip(&widths).zip(&self.columns).map(|((cell, &width), column)| {
                if column.numeric { format!("{:>width$}", plain(cell)) } else { format!("{:<width$}", plain(cell)) }
            });
            cells.collect::<Vec<_>>().join("  ").trim_end().to_owned()
        };
        let mut spans = widths.iter();
        let headings = self.headings().map(|(heading, span)| {
            let width = spans.by_ref().take(span).sum::<usize>() + 2 * (span - 1);
            if heading.is_empty() { " ".repeat(width) } else { format!("{:-^width$}", format!(" {heading} ")) }
        });
        let headings = headings.collect::<Vec<_>>().join("  ").trim_end().to_owned();
        let rule = "-".repeat(widths.iter().sum::<usize>() + 2 * (widths.len() - 1));
        let mut lines = vec![plain(&self.title), headings, line(&names), rule.clone()];
        lines.extend(self.rows.iter().map(line));
        lines.extend((!self.totals.is_empty()).then_some(rule));
        lines.extend(self.totals.iter().map(line).chain([plain(&self.note)]));
        lines.retain(|line| !line.is_empty());
        lines.join("\n") + "\n"
    }

    pub fn markdown(&self) -> String {
        let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));
        let name = |column: &Column| markdown(format!("{} {}", column.heading, column.name).trim());
        let bold = |cell: &String| if cell.is_empty() { String::new() } else { format!("**{}**", markdown(cell)) };
        let mut text = format!("## {}\n\n", markdown(&self.title));
        text += &line(self.columns.iter().map(name).collect());
        text += &line(self.columns.iter().map(|column| if column.numeric { "--:" } else { ":--" }.into()).collect());
        text.extend(self.rows.iter().map(|row| line(row.iter().map(|cell| markdown(cell)).collect())));
        text.extend(self.totals.iter().map(|row| line(row.iter().map(bold).collect())));
        if self.note.is_empty() { text } else { format!("{text}\n{}\n", markdown(&self.note)) }
    }

    /// A `table*` environment, which needs the packages `booktabs` and `adjustbox`.
    pub fn latex(&self) -> String {
        let line = |row: &Vec<String>| row.iter().map(|cell| latex(cell)).collect::<Vec<_>>().join(" & ") + " \\\\\n";
        let alignment: String = self.columns.iter().map(|column| if column.numeric { 'r' } else { 'l' }).collect();
        let caption = latex(format!("{}. {}", self.title, self.note).trim_end());
        let mut text = format!("\\begin{{table*}}\n\\centering\n\\caption{{{caption}}}\n");
        text +=
            &format!("\\begin{{adjustbox}}{{max width=\\textwidth}}\n\\begin{{tabular}}{{{alignment}}}\n\\toprule\n");
        let (mut headings, mut rules, mut next) = (Vec::new(), String::new(), 1);
        for (heading, span) in self.headings() {
            headings.push(format!("\\multicolumn{{{span}}}{{c}}{{{}}}", latex(heading)));
            if !heading.is_empty() {
                rules += &format!("\\cmidrule(lr){{{next}-{}}}", next + span - 1);
            }
            next += span;
        }
        if !rules.is_empty() {
            text += &format!("{} \\\\\n{rules}\n", headings.join(" & "));
        }
        text += &line(&self.names());
        for rows in [&self.rows, &self.totals].into_iter().filter(|rows| !rows.is_empty()) {
            text += "\\midrule\n";
            text.extend(rows.iter().map(line));
        }
        text + "\\bottomrule\n\\end{tabular}\n\\end{adjustbox}\n\\end{table*}\n"
    }

    pub fn html(&self) -> String {
        let line = |tag: &str, row: &Vec<String>| {
            let cells = row.iter().zip(&self.columns).map(|(cell, column)| {
                format!("<{tag}{}>{}</{tag}>", if column.numeric { " class=n" } else { "" }, html(cell))
            });
            format!("<tr>{}</tr>\n", cells.collect::<String>())
        };
        let mut text = String::from("<div class=wide><table><thead>");
        if self.headings().any(|(heading, _)| !heading.is_empty()) {
            let cell = |(heading, span)| format!("<th class=group colspan={span}>{heading}</th>");
            text += &format!("<tr>{}</tr>", self.headings().map(cell).collect::<String>());
        }
        text += &format!("{}</thead><tbody>\n", line("th", &self.names()));
        text.extend(self.rows.iter().map(|row| line("td", row)));
        text += "</tbody><tfoot>";
        text.extend(self.totals.iter().map(|row| line("td", row)));
        text += "</tfoot></table></div>\n";
        if self.note.is_empty() { text } else { format!("{text}<p class=note>{}</p>\n", html(&self.note)) }
    }
}

/// `text` on one line, with nothing that steers a terminal or breaks XML.
pub(super) fn plain(text: &str) -> String {
    text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), " ")
}

fn escaped(text: &str, escape: impl Fn(char) -> Option<String>) -> String {
    plain(text).chars().map(|c| escape(c).unwrap_or_else(|| c.to_string())).collect()
}

pub(super) fn markdown(text: &str) -> String {
    escaped(text, |c| "\\`*_[]<>|&~$#".contains(c).then(|| format!("\\{c}")))
}

pub(super) fn html(text: &str) -> String {
    escaped(text, |c| "<>&\"'".contains(c).then(|| format!("&#{};", c as u32)))
}

fn latex(text: &str) -> String {
    escaped(text, |c| match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => Some(format!("\\{c}")),
        // After `\\`, a bracket or a star would be read as its option.
        '[' | ']' | '*' => Some(format!("{{{c}}}")),
        '\\' => Some("\\textbackslash{}".into()),
        '^' => Some("\\textasciicircum{}".into()),
        '~' => Some("\\textasciitilde{}".into()),
        '<' | '>' | '|' => Some(format!("${c}$")),
        'µ' => Some("$\\mu$".into()),
        '²' => Some("$^2$".into()),
        _ => None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cells_stay_text_in_every_form() {
        let column = Column { name: "name".into(), ..Column::default() };
        let rows = vec![vec!["<b>|\\input{x}_\u{1b}[2J\n".to_owned()]];
        let table = Table { columns: vec![column], rows, ..Table::default() };
        assert!(table.terminal().ends_with("\n<b>|\\input{x}_ [2J\n"));
        assert!(table.markdown().contains(r"| \<b\>\|\\input{x}\_ \[2J  |"));
        assert!(table.latex().contains(r"$<$b$>$$|$\textbackslash{}input\{x\}\_ {[}2J"));
        assert!(table.html().contains("<td>&#60;b&#62;|"));
    }
}
