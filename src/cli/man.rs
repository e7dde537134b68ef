//! The OPTIONS section of a man page.

use super::Tool;

pub(super) fn options(tool: &Tool) -> String {
    let roff = |text: &str| text.replace('\\', "\\e").replace('-', "\\-").replace('\'', "\\(aq");
    let mut section = ".SH OPTIONS\n".to_owned();
    for flag in tool.all_flags() {
        let short = flag.short.map_or(String::new(), |letter| format!("\\fB\\-{letter}\\fR, "));
        let value = flag.value.map_or(String::new(), |value| format!(" \\fI{}\\fR", roff(value)));
        let repeat = if flag.repeatable { "May be given more than once.\n" } else { "" };
        let mut description = String::new();
        let mut column = 0;
        for word in roff(&flag.description()).split(' ') {
            // A line that starts with a dot would be a request.
            let breaks = column + word.len() > 72 && !word.starts_with('.');
            description += if column == 0 {
                ""
            } else if breaks {
                "\n"
            } else {
                " "
            };
            column = if breaks { 0 } else { column } + word.len() + 1;
            description += word;
        }
        section += &format!(".TP\n{short}\\fB\\-\\-{}\\fR{value}\n{description}.\n{repeat}", roff(flag.long));
    }
    section
}
