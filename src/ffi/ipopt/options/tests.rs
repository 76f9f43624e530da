use super::*;

fn parsed(bytes: impl AsRef<[u8]>) -> Result<Options, (usize, String)> {
    let mut options = Options::default();
    options.parse(bytes.as_ref()).map(|()| options)
}

const PLAIN: &str = "# réglages\ntol 1e-9\nmax_iter 50\nhessian_approximation limited-memory\noutput_file run#1.log\n";

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let output_file = "run#1.log".to_owned();
    let expected = Options { tol: 1e-9, max_iter: 50, exact_hessian: false, output_file, ..Options::default() };
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let with_mark = format!("\u{feff}{PLAIN}");
    let texts = [
        PLAIN.to_owned(),
        with_mark.clone(),
        PLAIN.trim_end().to_owned(),
        PLAIN.replace('\n', "\r\n") + "\u{1a}",
        PLAIN.replace('\n', "\r"),
        PLAIN.replace(' ', "\t \t"),
        PLAIN.replace(' ', "\u{a0}"),
        PLAIN.replace(' ', " = "),
        PLAIN.replace(' ', "="),
        PLAIN.replace('\n', "  # it's \"so\n\n"),
        PLAIN.replace("50", "+50# tight"),
        PLAIN.replace("1e-9", "1d-9"),
        PLAIN.replace("1e-9", "0.1D−08"),
        PLAIN.replace("1e-9\n", "\n1e-9 "),
        PLAIN.replace("limited-memory", "'LIMITED-MEMORY'").replace("run#1.log", "\"run#1.log\""),
        PLAIN.replace("50", "“50”"),
        format!("{PLAIN}tol 1\nsb yes"),
    ];
    let encodings = [
        utf16(&with_mark, u16::to_le_bytes),
        utf16(&with_mark, u16::to_be_bytes),
        PLAIN.chars().map(|latin| latin as u8).collect(),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain(encodings) {
        assert_eq!(parsed(&bytes).as_ref(), Ok(&expected), "{}", bytes.escape_ascii());
    }
}

#[test]
fn a_word_in_another_encoding_is_refused() {
    let latin = |text: &str| text.chars().map(|latin| latin as u8).collect::<Vec<_>>();
    let unmarked = "tol 1e-9".encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [latin("output_file réglages.log"), latin("tol\u{a0}1e-9"), unmarked] {
        assert!(parsed(&bytes).unwrap_err().1.ends_with("save the file as UTF-8"), "{}", bytes.escape_ascii());
    }
}

#[test]
fn options_without_effect_are_remembered_once() {
    let mut options = parsed("resto.max_iter 3\nwsmp_num_threads 2\nlinear_solver ma27\ntol 1e-3").unwrap();
    options.set_text("linear_solver", "'mumps'").unwrap();
    assert_eq!(options.ignored, ["resto.max_iter", "wsmp_num_threads", "linear_solver"]);
}

#[test]
fn the_solvers_own_options_override_ipopts() {
    let mut solver = Solver::new();
    parsed("npasa.tolerance 1e-3\ntol 1e-5\nnpasa.method CG").unwrap().configure(&mut solver).unwrap();
    assert_eq!([solver.option("tolerance"), solver.option("method")], [Ok(Value::Real(1e-3)), Ok(Value::Text("cg"))]);
    assert!(parsed("npasa.thread 2").unwrap_err().1.contains("did you mean \"threads\""));
}

#[test]
fn quotes_keep_spaces_and_backslashes() {
    assert_eq!(parsed(r#"output_file "C:\my runs\# 1.log""#).unwrap().output_file, r"C:\my runs\# 1.log");
}

#[test]
fn a_bad_line_is_named_by_its_number() {
    for (line, words) in [
        ("toll 1e-8", "did you mean \"tol\""),
        ("acceptable_tol", "has no value"),
        ("acceptable_tol # 1e-8\nsb yes", "has no value"),
        ("output_file\nsb yes", "has no value"),
        ("acceptable_tol 0,001", "\"0,001\""),
        ("acceptable_tol nan", "NaN"),
        ("tol -1", "above 0"),
        ("print_level 1.000", "takes an integer"),
        ("print_level 99999999999999999999", "takes an integer"),
        ("print_level 5 000", "unknown option \"000\""),
        ("output_file \"open\nsb \"yes\"", "not closed"),
        ("= 1", "unknown option \"\""),
    ] {
        for newline in ["\n", "\r\n", "\r"] {
            let (number, cause) = parsed(format!("{PLAIN}\n{line}").replace('\n', newline)).unwrap_err();
            assert!(number == 7 && cause.contains(words), "{line}: line {number}: {cause}");
        }
    }
}

#[test]
fn every_name_of_ipopt_is_listed_once() {
    assert_eq!(catalogue::NAMES.iter().collect::<std::collections::HashSet<_>>().len(), 325);
}
