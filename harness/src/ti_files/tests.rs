use super::*;

const SHORT: &str = "* Texas Instruments Data Flash File\n*\n* Device Number 0210\n\
    * Field Order: Class name, Subclass name, Parameter name, Parameter Value, Display Units\n\
    \"Safety\",\"OTC\",\"OT Chg\",\"55.5\",\"°C\"\n\
    \"Data\",\"Id (a)\",\"Name\",\"A \"\"b\"\", c\",\"-\"\n\
    \"Data\",\"Id (a)\",\"Config\",\"0e10\",\"hex\"\n";

fn read(name: &str, text: &str) -> Result<Sheet, String> {
    let source = Source::new(name, text);
    Form::of(&source).unwrap().read(&source).map_err(|error| error.to_string())
}

fn values(sheet: &Sheet) -> Vec<&str> {
    sheet.entries.iter().map(|entry| entry.value.as_str()).collect()
}

#[test]
fn a_sheet_is_written_as_it_was_read() {
    let long = "* Field Order: Class name, SubClass name, Parameter name, Parameter Value, \
        Data Type, Address Offset, Units, Help\n\"a\",\"b\",\"c\",\"1\",\"U\",\"0x5203\",\"mV\",\"x;\ny\"\n";
    for text in [SHORT, long] {
        assert_eq!(Form::GgCsv.write(&read("renamed.txt", text).unwrap()).unwrap(), text);
    }
    assert_eq!(read("a.csv", long).unwrap().entries[0].shown(), "1 mV");
}

#[test]
fn a_spreadsheet_changes_nothing() {
    let saved = "sep=;\nMy title;;;;\n* Device Number 0210;;;;\n\
        * Field Order: Class name; Subclass name; Parameter name; Parameter Value; Units;\n;;;;\n\
        Safety;OTC;OT Chg;55,5;degC;\nData;Id (a);Name;\"A \"\"b\"\", c\";-\nData;Id (a);Config;E10;Hex";
    let (clean, saved) = (read("a.csv", SHORT).unwrap(), read("b.csv", saved).unwrap());
    assert_eq!(values(&saved), ["55.5", "A \"b\", c", "E10"]);
    assert_eq!(saved.note("Device Number"), Some("0210"));
    assert!(compare(&clean, &saved).is_empty());
}

#[test]
fn the_old_form_keeps_names_values_and_header() {
    let text = "[Header]\nDeviceName = bq27510 v1.23\n\n[Safety(Configuration)]\nOT Chg = 55,0\t\n\
        [Id (a)(Data (b))]\nRa[1] (%) = FF55\n";
    let sheet = read("a.gg", text).unwrap();
    assert_eq!(values(&sheet), ["55.0", "FF55"]);
    assert_eq!(sheet.entries[1].to_string(), "Data (b) / Id (a) / Ra[1] (%)");
    let again = read("b.csv", &Form::GgCsv.write(&sheet).unwrap()).unwrap();
    let again = read("c.gg", &Form::Gg.write(&again).unwrap()).unwrap();
    assert_eq!((again.notes.clone(), values(&again)), (sheet.notes.clone(), values(&sheet)));

    let awkward = read("a.csv", &SHORT.replace("OT Chg", "a = b")).unwrap();
    assert!(Form::Gg.write(&awkward).unwrap_err().to_string().contains("cannot hold"));
}

#[test]
fn each_mistake_is_placed() {
    for (name, text, message) in [
        ("a.csv", format!("{SHORT}a,b\n"), ":8: this row has 2 fields"),
        ("a.csv", format!("{SHORT}a,b,c,1,5,mV\n"), ":8: this row has 6 fields"),
        ("a.csv", format!("{SHORT}a,b,,1,mV\n"), ":8: this row has no parameter name"),
        ("a.csv", format!("{SHORT}a,b,c,42"), ":8: the file ends in the middle"),
        ("a.csv", format!("{SHORT}\"a\",\"b\",\"c\",\"42"), ":8: the file ends in the middle"),
        ("a.csv", SHORT.repeat(2), ":11: a second header"),
        ("a.csv", SHORT.replace("Class name, ", ""), ":4: there is no column `Class name`"),
        ("a.csv", "t,v\n1,2\n".to_owned(), "no `* Field Order:` line"),
        ("a.gg", "[Header]\n".to_owned(), "has no parameters"),
        ("a.gg", "[Header]\n[Safety]\n".to_owned(), ":2: this section"),
        ("a.gg", "[Header]\n[a(b)]\nOT Chg 55\n".to_owned(), ":3: this line is not a parameter"),
    ] {
        let error = read(name, &text).unwrap_err();
        assert!(error.contains(message), "{text}: {error}");
    }
}

#[test]
fn values_are_compared_by_what_they_mean() {
    let entry = |text: &str| {
        let (value, unit) = text.split_once(' ').unwrap_or((text, ""));
        Entry { value: value.into(), unit: unit.into(), ..Entry::default() }
    };
    for (a, b, same) in [
        ("7 hex", "07 Hex", true),
        ("0x0C8C flags", "c8c hex", true),
        ("ff55 -", "FF55", true),
        ("1.0 mV", "1 mV", true),
        ("55.0 °C", "550 0.1degC", true),
        ("4.2 V", "4200 mVolt", true),
        ("55.0 °C", "55", true),
        ("0e10 hex", "0e20 hex", false),
        ("1e3 -", "1000 -", false),
        ("4294967294 -", "4294967295 -", false),
        ("5 s", "5 min", false),
        ("5 mA", "5 mV", false),
        ("LION -", "lion -", false),
    ] {
        assert_eq!(value::same(&entry(a), &entry(b)), same, "{a} and {b}");
        assert_eq!(value::same(&entry(b), &entry(a)), same, "{b} and {a}");
    }
}

#[test]
fn damaged_files_never_panic_and_what_reads_is_written_whole() {
    let mut random = fastrand::Rng::with_seed(3);
    let old = Form::Gg.write(&read("a.csv", SHORT).unwrap()).unwrap().replace('\r', "");
    for round in 0..2000 {
        let (name, text) = [("a.csv", SHORT), ("a.gg", &old)][round % 2];
        let mut text: Vec<char> = text.chars().collect();
        for _ in 0..3 {
            let at = random.usize(..text.len());
            text[at] = random.choice("\",;\n*[]()=°0 ".chars().collect::<Vec<_>>()).unwrap();
        }
        let text = String::from_iter(text);
        let Ok(sheet) = read(name, &text) else { continue };
        let again = read("b.csv", &Form::GgCsv.write(&sheet).unwrap());
        assert!(again.is_ok_and(|again| compare(&sheet, &again).is_empty()), "{text}");
    }
}
