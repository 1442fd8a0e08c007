use super::*;

#[test]
fn lists_read_as_people_save_them() {
    for text in [
        "7\n1234",
        "\u{FEFF}# fleet, \"north\r\n\r\n0x4d2 # roof\r\n  7\t\r\n1234\r\n\x1A",
        "address\r1234\r7\r",
        "MAC address,name\n00:00:00:00:04:d2,\"roof, \"\"west\"\"\n99\"\n\"7\",12\" rack\n,,\n",
        "sep=;\nOur fleet;;\n;;\nid;name;price\n1234.0;K\u{FFFD}che;1,50\n'7;;\n",
        "IPv4\tname\n0.0.4.210\troof\n0.0.0.7 cellar // damp\n",
        "id,floor\n7,100\n=\"1234\",200\n",
    ] {
        assert_eq!(parse(text, Profile::CHIRP_1024).unwrap(), [7, 1234], "{text:?}");
    }
}

#[test]
fn a_bad_line_is_named_by_its_number() {
    for (text, cause) in [
        ("# fleet\n\n7\r\nseven\n", "line 4"),
        ("12x4\n7", "line 1"),
        ("0x12g\n7", "line 1"),
        ("zz:00:5e:10:00:01\n7", "line 1"),
        ("address\nseven\n7", "line 2"),
        ("id,name\n7,\"a\nb\"\n,roof", "line 4, \",roof\": column \"id\" is empty"),
        ("7,\"roof\n8,cellar", "line 1: a quote is never closed"),
        ("7\n1048576", "line 2, \"1048576\": out of range"),
        ("7\n1,234", "one number or a row"),
        ("7\n1 234", "no spaces"),
        ("7\n1.000", "line 2"),
        ("id,name\n7,roof\n#N/A,cellar", "line 3"),
        ("name,address\nroof,7\ncellar,1,50", "more cells than the header"),
        (",roof\n7,cellar", "no heading and no address"),
        ("NaN,roof\n7,cellar", "line 1"),
        ("roof,12x4\ncellar,7", "12x4"),
        ("roof 7\ncellar 1234", "line 2, \"cellar 1234\": a name stands before the address"),
        ("2.2006E+12", "rounded"),
        ("address\n# none yet\n", "no address"),
    ] {
        let error = format!("{:#}", parse(text, Profile::CHIRP_1024).unwrap_err());
        assert!(error.contains(cause), "{text:?}: {error}");
    }
}

#[test]
fn every_address_on_a_line_is_read() {
    for text in [
        "7,8,1234",
        "7 8 1234",
        "address\n7; 8; 1234;\n",
        "7, 8\n1234\n",
        "0x7 0x8\n0x4d2 0x7\n",
        "0.0.0.7\t0.0.0.8\n0.0.4.210\t0.0.0.7 # again\n",
        "site,addresses\nroof,7 8\ncellar,1234",
    ] {
        assert_eq!(parse(text, Profile::CHIRP_1024).unwrap(), [7, 8, 1234], "{text:?}");
    }
    assert_eq!(parse("100,200,300", Profile::CHIRP_1024).unwrap(), [100, 200, 300]);
}

#[test]
fn the_header_or_the_only_numbers_pick_the_column() {
    for text in [
        "id,address\n1,7\n2,1234",
        "name,Node address,floor\nroof #2,7,9\n\"cellar, damp\",0x4d2,1",
        "Our fleet\nprice;address\n1,50;7\n2,25;1234",
        "\taddress\n0\t7\n1\t1234",
        ",floor,addr\n0,,7\n1,3,1234",
        "street address,radio address\nHigh Street,7\nMill Lane,1234",
        "Our fleet\naddress\n7\n1234",
        "roof,7\ncellar,1234",
        "roof,7\ncellar,1234\nTotal,1241",
        "name,address\nroof,7\ncellar,1234\nTotal,1241",
        "serial,unit\n99000001,7\n99000002,1234",
    ] {
        assert_eq!(parse(text, Profile::CHIRP_1024).unwrap(), [7, 1234], "{text:?}");
    }
}

#[test]
fn columns_that_could_each_hold_the_addresses_are_named() {
    for (text, columns) in [
        ("a,b\n1,7\n2,1234", r#"columns "a", "b" could"#),
        ("old address,name,new address\n1,roof,7", r#"columns "old address", "new address" could"#),
        ("1,7,roof\n2,1234,cellar", "columns 1, 2 could"),
        ("1 7\n2 1234", "columns 1, 2 could"),
    ] {
        let error = parse(text, Profile::CHIRP_1024).unwrap_err().to_string();
        assert!(error.contains(columns), "{text:?}: {error}");
    }
}

#[test]
fn macs_are_found_wherever_they_stand() {
    for text in [
        "id,mac\n1,02:00:5e:10:00:01\n2,11:22:33:44:55:66",
        "name,mac\nroof,02-00-5E-10-00-01\ncellar,1122.3344.5566",
        "address,east,hardware\n12,512345.123456,02005e100001\n14,512346.123456,112233445566",
        "roof,02:00:5e:10:00:01\n11:22:33:44:55:66,2",
        "1 roof 02:00:5e:10:00:01\n2 cellar 11:22:33:44:55:66 # was 02:00:5e:10:00:09",
        "02:00:5e:10:00:01 11:22:33:44:55:66",
        "112233445566\n02005E100001",
        "02005e100001,112233445566",
        "02:00:5e:10:00:01\n0x112233445566\n2200601362433",
    ] {
        let found = parse(text, Profile::MAC48).unwrap();
        assert_eq!(found, [0x0200_5e10_0001, 0x1122_3344_5566], "{text:?}");
    }
    for (text, address) in [
        ("001122334455", 0x0011_2233_4455),
        ("id,MAC\n1,112233445566", 0x1122_3344_5566),
        ("112233445566", 112_233_445_566),
    ] {
        assert_eq!(parse(text, Profile::MAC48).unwrap(), [address], "{text:?}");
    }
}

#[test]
fn a_slip_among_macs_is_named_by_its_line() {
    for text in [
        "id,mac\n1,02:00:5e:10:00:01\n2,02:00:5e:10:00",
        "id,mac\n1,02:00:5e:10:00:01\n2,",
        "# fleet\n02:00:5e:10:00:01\n02:00:5e:10:00:02 02:00:5e:10:00:0g",
        "# fleet\n02:00:5e:10:00:01\n02 00 53 10 00 02",
    ] {
        let error = format!("{:#}", parse(text, Profile::MAC48).unwrap_err());
        assert!(error.contains("line 3"), "{text:?}: {error}");
    }
}
