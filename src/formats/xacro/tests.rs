use std::fs;

use super::*;
use crate::formats::robot::load;
use crate::formats::round_trip::{self, Content, Facts, Random};
use crate::formats::text;
use crate::formats::urdf::LoadedRobot;

/// Writes the files, with those that are xacro wrapped in `<robot>` on their first line, and runs `read` on the first.
fn with_files<T>(files: &[(&str, &str)], read: impl FnOnce(&Path) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, if name.ends_with(".yaml") { (*text).into() } else { format!("<robot>{text}</robot>") })
            .unwrap();
    }
    read(&folder.path().join(files[0].0))
}

/// The elements inside `<robot>`, without their end tags. An installed `xacro` is never tried.
fn expanded(files: &[(&str, &str)], arguments: &[(&str, &str)]) -> Result<String, String> {
    let arguments = arguments.iter().map(|&(name, value)| (name.into(), value.into())).collect();
    let options = RobotOptions { arguments, ..RobotOptions::default() };
    let run = |path: &Path| {
        let expansion = expand_alone(path, &fs::read_to_string(path).unwrap(), &options);
        let urdf = expansion.map_err(|stop| stop.error.to_string())?.urdf;
        Ok(urdf.lines().skip(1).map(|line| line.split("</").next().unwrap().replace('"', "'")).collect())
    };
    with_files(files, run)
}

#[track_caller]
fn check(text: &str, expected: &str) {
    assert_eq!(expanded(&[("r.xacro", &format!("{text}<link/>"))], &[]).unwrap(), format!("{expected}<link>"));
}

fn loaded(files: &[(&str, &str)]) -> Result<LoadedRobot, String> {
    let read = |path: &Path| load(path.to_str().unwrap(), Path::new(""), &RobotOptions::default());
    with_files(files, read).map_err(|error| error.to_string())
}

#[test]
fn properties_are_lazy_and_typed_by_their_spelling() {
    check(
        r#"<xacro:property name="a" value="${2 * b}"/><xacro:property name="b" value="1.5"/>
           <xacro:property name="b" default="9"/><xacro:property name="on" value="true"/>
           <xacro:property name="b" value="${a + b}" lazy_eval="false"/><xacro:property name="n" value="1_0"/>
           <x v="${a} ${b} ${on} ${n * 2} $${a} $5"/>"#,
        "<x v='3.0 4.5 True 1_01_0 ${a} $5'>",
    );
}

#[test]
fn parameters_come_from_the_call_then_the_caller_then_the_default() {
    check(
        r#"<xacro:property name="c" value="7"/>
           <xacro:macro name="m" params="a:=1 b:='x y' c:=^ d:=^|${c + 1} e='' ">
             <x v="${a}|${b}|${c}|${d}|${e}"/></xacro:macro>
           <xacro:m/><xacro:call macro="${'m'}" a="2" d="3"/>"#,
        "<x v='1|x y|7|8|'><x v='2|x y|7|3|'>",
    );
}

#[test]
fn a_property_leaves_its_macro_only_when_given_a_scope() {
    check(
        r#"<xacro:property name="a" value="0"/>
           <xacro:macro name="inner"><xacro:property name="a" value="1" scope="parent"/>
             <xacro:property name="g" value="2" scope="global"/></xacro:macro>
           <xacro:macro name="outer"><xacro:inner/><x v="${a}"/></xacro:macro>
           <xacro:outer/><x v="${a} ${g}"/>"#,
        "<x v='1'><x v='0 2'>",
    );
}

#[test]
fn blocks_are_inserted_whole_or_as_their_content() {
    check(
        r#"<xacro:property name="p"><z v="${n}"/></xacro:property>
           <xacro:macro name="m" params="n *one **many">
             <xacro:insert_block name="many"/><xacro:insert_block name="one"/><xacro:insert_block name="p"/>
           </xacro:macro>
           <xacro:m n="4"><xacro:if value="1"><origin/></xacro:if><all><a/><b/></all></xacro:m>"#,
        "<a><b><origin><z v='4'>",
    );
}

#[test]
fn elements_and_attributes_can_be_computed() {
    check(
        r#"<xacro:element xacro:name="${'bo' + 'x'}" a="1"><xacro:attribute name="a" value="${1 + 1}"/>
           </xacro:element><xacro:unless value="False"><y/></xacro:unless><xacro:if value="0.0"><n/></xacro:if>"#,
        "<box a='2'><y>",
    );
}

#[test]
fn a_macro_can_loop_by_emptying_a_list() {
    check(
        r#"<xacro:macro name="each" params="items:=^"><xacro:if value="${items}">
             <x v="${items.pop(0)}"/><xacro:each/></xacro:if></xacro:macro>
           <xacro:each items="${[1, 'a']}"/>"#,
        "<x v='1'><x v='a'>",
    );
}

#[test]
fn files_from_before_the_prefix_was_required_still_expand() {
    check(
        r#"<property name="r" value="2"/><macro name="wheel" params="n"><x v="${n * r}"/></macro>
           <macro name="inertial"><inertial/></macro><wheel n="3"/><xacro:inertial/><include><uri/></include>"#,
        "<x v='6'><inertial><include><uri>",
    );
}

#[test]
fn given_arguments_outrank_defaults() {
    let text = r#"<xacro:arg name="a" default="1"/><xacro:arg name="b" default="$(arg a)0"/>
        <link v="$(arg b) ${'$(arg a)' == '2'} $(eval a + arg('b')) $(optenv SERVOLAB_UNSET 0 1)"/>"#;
    assert_eq!(expanded(&[("r.xacro", text)], &[("a", "2")]).unwrap(), "<link v='20 True 22 0 1'>");
}

#[test]
fn includes_are_found_by_package_folder_and_pattern() {
    let main = r#"<xacro:include filename="$(find hand)/h.xacro" ns="hand"/><xacro:hand.finger/>
        <xacro:include filename="parts/[1-2].x*"/><xacro:include filename="$(find absent)/x" optional="true"/>
        <link v="${hand.size}"/><gazebo v="$(find absent)/c.yaml"/>"#;
    let hand = r#"<xacro:property name="size" value="3"/><xacro:macro name="finger"><f v="${size}"/></xacro:macro>"#;
    let parts = [("arm/parts/2.xacro", "<two/>"), ("arm/parts/1.xacro", "<xacro:include filename='one.xml'/>")];
    let files = [[("arm/r.xacro", main), ("hand/h.xacro", hand)], parts].concat();
    let urdf = expanded(&[&files[..], &[("arm/parts/one.xml", "<one/>")]].concat(), &[]).unwrap();
    assert_eq!(urdf, "<f v='3'><one><two><link v='3'><gazebo v='$(find absent)/c.yaml'>");
}

#[test]
fn yaml_has_dotted_keys_units_and_pyyamls_types() {
    let text = r#"<xacro:property name="c" value="${xacro.load_yaml('c.yaml')}"/>
        <link v="${c.joints[0].max} ${c['reach']} ${c.types}"/>"#;
    let yaml = "joints:\n- max: !degrees 90 * 2\nreach: !millimeters 500\ntypes: [yes, ~, 010, 1e3, 1.e+3, '1', -.5]";
    assert_eq!(
        expanded(&[("r.xacro", text), ("c.yaml", yaml)], &[]).unwrap(),
        "<link v='3.141592653589793 0.5 [True, None, 8, '1e3', 1000.0, '1', -0.5]'>"
    );
}

#[test]
fn a_fault_names_its_file_its_line_and_its_expression() {
    for (text, cause) in [
        ("<x v='${2 * lenght}'/>", "in `${2 * lenght}`: `lenght` is not defined; did you mean `length`?"),
        ("<xacro:property name='p' value='${1 / 0}'/>\n<x v='${p}'/>", "in `${1 / 0}`: division by zero"),
        ("<xacro:macro name='m'><x v='${[][0]}'/></xacro:macro>\n<xacro:m/>", "(in macro `m`, called at "),
        ("<x v='$(arg side)'/>", "give it with `--arg side=VALUE`"),
        ("<x v='${1'/>", "never closed"),
        ("<x v='${erf(1)}'/>", "`erf` cannot be evaluated"),
        ("<xacro:if value='maybe'/>", "neither true, false nor a number"),
        ("<xacro:macro name='wheel'/><xacro:whel/>", "did you mean `wheel`?"),
        ("<xacro:macro name='m' params='a'/><xacro:m/>", "needs a value for `a`"),
        ("<xacro:include filename='$(find absent)/a.xacro'/>", "package `absent` was not found"),
        ("${xacro.fatal('no', 'hand')}", "no hand"),
    ] {
        let main = "<xacro:property name='length' value='1'/><xacro:include filename='part.xacro'/>";
        let error = expanded(&[("r.xacro", main), ("part.xacro", &format!("\n{text}"))], &[]).unwrap_err();
        assert!(error.contains("part.xacro:2: ") && error.contains(cause), "{error}");
    }
}

#[test]
fn faults_in_the_urdf_point_at_the_xacro() {
    let main = "<xacro:include filename='part.xacro'/>\n<xacro:part mass='MASS'/>";
    let part = "<xacro:macro name='part' params='mass'>\n\n<link name='a'>\n<inertial><mass value='${mass}'/>\
                </inertial></link></xacro:macro>";
    let with = |mass| loaded(&[("r.xacro", &main.replace("MASS", mass)), ("part.xacro", part)]);
    assert!(with("1").unwrap().warnings[0].contains("part.xacro:4: link `a`: no <inertia>"));
    assert!(with("nan").unwrap_err().contains("part.xacro:4: link `a`: "));
    assert!(loaded(&[("part.xacro", part)]).unwrap_err().contains("load the file that calls them"));
}

#[test]
fn a_urdf_file_is_expanded_if_it_can_be_and_read_as_it_is_if_not() {
    let robot = loaded(&[("r.urdf", "<link name='${1 + 1}'/>")]).unwrap().robot;
    assert_eq!(robot.link("2"), Some(0));
    let warnings = loaded(&[("r.urdf", "<link name='a'/><gazebo reference='${left_over}'/>")]).unwrap().warnings;
    assert!(warnings[0].contains("read as plain URDF"), "{warnings:?}");
}

#[test]
fn what_never_ends_is_an_error() {
    let value = |expression: &str| format!("<link name=\"${{{expression}}}\"/>");
    let recursive = |parameters: &str, body: &str, call: &str| {
        format!("<xacro:macro name='m' params='{parameters}'>{body}</xacro:macro>{call}")
    };
    let twice = "<xacro:if value='${n}'><xacro:m n='${n - 1}'/><xacro:m n='${n - 1}'/></xacro:if>";
    let wrap = "<xacro:m><a><xacro:insert_block name='b'/><xacro:insert_block name='b'/></a></xacro:m>";
    for (text, cause) in [
        ("<xacro:include filename='r.xacro'/>".into(), "includes itself"),
        (recursive("", "<xacro:m/>", "<xacro:m/>"), "macro `m` calls itself"),
        (recursive("n", twice, "<xacro:m n='60'/>"), "far larger"),
        (recursive("s", "<xacro:m s='${s}${s}'/>", "<xacro:m s='x'/>"), "far larger"),
        (recursive("*b", wrap, "<xacro:m><a/></xacro:m>"), "far larger"),
        ("<xacro:property name='p' value='${p}'/>${p}".into(), "defined by itself"),
        (
            "<xacro:property name='p'><xacro:insert_block name='p'/></xacro:property><xacro:insert_block name='p'/>"
                .into(),
            "nested more",
        ),
        ("<xacro:a>".repeat(100_000) + &"</xacro:a>".repeat(100_000), "nested more"),
        (value(&format!("{}1{}", "(".repeat(4000), ")".repeat(4000))), "nested more"),
        (value(&("1+".repeat(4000) + "1")), "nested more"),
        (value("(lambda f: f(f))(lambda f: list(map(f, [f])))"), "nested more"),
        (value("[(a.append(a), a) for a in [[]]]"), "contains itself"),
        (value("10 ** 10 ** 10"), "too large"),
        (value("'a' * 10 ** 15"), "far larger"),
        (value("range(10 ** 18)"), "far larger"),
        (value("[0 for a in range(9999) for b in range(9999)]"), "far larger"),
        (value("'%999999999d' % 1"), "wider than"),
        (value(&format!("[0 for {} in range(9999)]", "a".repeat(100_000))), "far larger"),
        (value("[''.count(s) for s in ['a' * 99999] * 9999]"), "far larger"),
        (format!("<link name='{}'/>", "$(optenv SERVOLAB_UNSET ()".repeat(5000)), "far larger"),
        (recursive(&format!("n {}:=1", "a".repeat(100_000)), twice, "<xacro:m n='12'/>"), "far larger"),
    ] {
        let error = loaded(&[("r.xacro", &text)]).unwrap_err();
        assert!(error.contains("r.xacro:1: ") && error.contains(cause), "{error}");
    }
}

/// An expression of small whole numbers and the property `p`, with its value.
fn random_expression(random: &mut Random, p: i64, depth: usize) -> (String, i64) {
    let Some(depth) = depth.checked_sub(1) else {
        let number = random.below(9) as i64;
        return if number == 0 { ("p".into(), p) } else { (number.to_string(), number) };
    };
    let [(a, x), (b, y)] = [(); 2].map(|()| random_expression(random, p, depth));
    match random.below(8) {
        0 => (format!("({a} - {b})"), x - y),
        1 => (format!("{a} * {b}"), x * y),
        2 => (format!("max([{a}, {b}])"), x.max(y)),
        3 => (format!("({a} if {b} % 2 else -{b})"), if y % 2 != 0 { x } else { -y }),
        4 => (format!("sum(k for k in ({a}, {b}))"), x + y),
        5 => (format!("int('%d é%d'.split()[0] % ({a},))"), x),
        6 => (format!("dict(k={a}).get('k', {b})"), x),
        _ => (format!("(lambda u, v: u // (abs(v) + 1))({a}, {b})"), x.div_euclid(y.abs() + 1)),
    }
}

#[test]
fn random_expressions_in_macros_round_trip_and_survive_damage() {
    let write = |random: &mut Random| {
        let p = random.below(9) as i64;
        let (expression, value) = random_expression(random, p, 3);
        let text = format!(
            "<robot>\n<xacro:property name='p' value='{p}'/>\n<xacro:macro name='m' params='v w:=é'>\n\
             <xacro:if value='1'><link name='${{w}}${{v}}'/></xacro:if></xacro:macro>\n\
             <xacro:m v=\"${{{expression}}}\"/>\n</robot>\n"
        );
        let urdf = format!("<robot>\n<link name=\"é{value}\"></link></robot>");
        (Content::Text(text), Facts { names: vec![urdf], numbers: Vec::new() })
    };
    round_trip::check("r.xacro", write, |path| {
        let urdf = expand_alone(path, &text::read(path)?, &RobotOptions::default()).map_err(|stop| stop.error)?.urdf;
        Ok(Facts { names: vec![urdf], numbers: Vec::new() })
    });
}
