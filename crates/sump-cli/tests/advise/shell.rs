//! Help, colour and completions.

use std::process::Command;

use crate::{Run, SUMP, assert_mentions, pty, sump};

#[test]
fn every_command_has_examples_in_its_help() {
    let help = sump("--help").exits(0).stdout;
    assert_mentions(&help, &["Examples:\n  sump "]);
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = Vec::from_iter(listed.map_while(|line| line.split_whitespace().next()));
    assert!(names.contains(&"advise"), "{help}");
    for name in names.into_iter().filter(|name| *name != "help") {
        let help = sump(&format!("{name} --help")).exits(0).stdout;
        let (_, examples) = help.split_once("Examples:").unwrap_or_default();
        assert_mentions(examples, &[&format!("sump {name} ")]);
    }
}

#[test]
fn no_color_takes_the_styles_out_of_help_on_a_terminal() {
    for (no_color, styled) in [("", true), ("1", false)] {
        let mut command = sump("advise --help");
        command.env("TERM", "xterm").env("NO_COLOR", no_color);
        assert_eq!(pty::screen(command, "", 0).contains('\x1b'), styled);
    }
}

#[test]
fn bash_completes_commands_options_and_values_but_nothing_hidden() {
    let complete = |words: &str| {
        let script = r#"eval "$("$0" completions bash)"
            COMP_WORDS=(sump "$@") COMP_CWORD=$#
            _sump sump "${COMP_WORDS[$#]}" "${COMP_WORDS[$# - 1]}"
            echo "${COMPREPLY[*]}""#;
        Command::new("bash").args(["-c", script, SUMP]).args(words.split(' ')).exits(0).stdout
    };
    assert_eq!(complete("adv"), "advise\n");
    assert_eq!(complete("advise --pa"), "--pause\n");
    assert_eq!(complete("compare spl"), "splay\n");
    assert_eq!(complete("wor"), "\n");
}

#[test]
fn other_shells_get_a_script_and_an_unknown_one_gets_the_list() {
    for shell in ["zsh", "fish", "elvish", "powershell"] {
        assert_mentions(&sump(&format!("completions {shell}")).exits(0).stdout, &["startup"]);
    }
    assert_mentions(&sump("completions csh").exits(2).stderr, &["bash", "zsh"]);
}
