//! Each expected text is what CPython 3.11 prints for the expression.

use super::*;
use crate::formats::xacro::GLOBAL;

fn evaluate(expression: &str) -> Result<String> {
    let mut expander = Expander::new("r.xacro".as_ref(), &Default::default());
    let value = expander.evaluate(expression, GLOBAL)?;
    expander.heap.str(&value)
}

#[track_caller]
fn check(expression: &str, expected: &str) {
    assert_eq!(evaluate(expression).unwrap(), expected);
}

#[test]
fn arithmetic_keeps_ints_and_floats_apart() {
    check("1 + 2 * 3, 7 / 2, 4 / 2, 7 // 2, -7 // 2, 7.5 // 2, -7 % 3, 7.5 % -2", "(7, 3.5, 2.0, 3, -4, 3.0, 2, -0.5)");
    check(
        "-2 ** 2, 2 ** -1, 2 ** 3 ** 2, 1. / 12, .5e1, 1_000, 0x1F, True + True, -True",
        "(-4, 0.5, 512, 0.08333333333333333, 5.0, 1000, 31, 2, -1)",
    );
    check(
        "6 & 3, 6 | 3, 6 ^ 3, 1 << 4, -9 >> 1, ~5, True & False, divmod(-7, 2)",
        "(2, 7, 5, 16, -5, -6, False, (-4, 1))",
    );
    check(
        "int(-2.7), int(' 12 '), float('1e-3'), abs(-3), round(2.5), round(2.675, 2), round(1250, -2)",
        "(-2, 12, 0.001, 3, 2, 2.67, 1200)",
    );
    check(
        "floor(-0.5), math.ceil(1.2), pow(2, 3), radians(90), atan2(1, -1), hypot(3, 4), log(e)",
        "(-1, 2, 8.0, 1.5707963267948966, 2.356194490192345, 5.0, 1.0)",
    );
}

#[test]
fn floats_are_written_as_python_writes_them() {
    check(
        "0.1 + 0.2, 1e-4, 1e-5, 1e15, 1e16, 1.5e300, -0.0, inf, nan, 100.0",
        "(0.30000000000000004, 0.0001, 1e-05, 1000000000000000.0, 1e+16, 1.5e+300, -0.0, inf, nan, 100.0)",
    );
    check(
        "'%d %5.2f|%-4s|%03d %+e %g %x %%' % (3.9, pi, 'a', -7, 1234.5, 1e-5, 255)",
        "3  3.14|a   |-07 +1.234500e+03 1e-05 ff %",
    );
    check("'%(a)s_%(b)r' % dict(a=1.0, b='x'), 'n%s' % [1], '%.3g' % 1234.5", r#"("1.0_'x'", 'n[1]', '1.23e+03')"#);
    check(
        "'{}_{:02d} {x:>6.2f} {{}} {:*^5}'.format('j', 3, 'c', x=-1), '{1}{0:.3}'.format(2.0, True)",
        "('j_03  -1.00 {} **c**', 'True2.0')",
    );
}

#[test]
fn logic_stops_early_and_returns_an_operand() {
    check(
        "0 or 'a', 'a' and 0, not [], 1 or 1 / 0, 1 < 2 <= 2 != 3, 1 == 1.0, '1' == 1",
        "('a', 0, True, 1, True, True, False)",
    );
    check(
        "'l' if -1 < 0 else 'r', 1 if 0 else 2 if 0 else 3, not 1 == 2, None is None, 0 is not None",
        "('l', 3, True, True, True)",
    );
    check(
        "'x' in 'xyz', 2 not in [1, 2], 'a' in {'a': 1}, (1, 2) < (1, 3), [1] == (1,), {1: 2} == {1.0: 2}",
        "(True, False, True, True, False, True)",
    );
}

#[test]
fn strings_have_their_methods() {
    check(
        "' 0  1 2'.split(), '0  1'.split(' '), 'a_b_c'.rsplit('_', 1), ' a b c '.split(None, 1)",
        "(['0', '1', '2'], ['0', '', '1'], ['a_b', 'c'], ['a', 'b c '])",
    );
    check(
        "'-'.join(['a', 'b']), '/a/'.strip('/'), ' a '.lstrip(), 'aXa'.replace('a', 'b', 1), 'ab' * 2",
        "('a-b', 'a', 'a ', 'bXa', 'abab')",
    );
    check(
        "'ur5e'.startswith(('ur3', 'ur5')), 'abc'.find('c'), 'a_b'.title(), '-7'.zfill(4), '12'.isdigit()",
        "(True, 2, 'A_B', '-007', True)",
    );
    check(
        r#"'abcde'[1:-1], 'abcde'[::-2], 'éb'[-2], 'abc'[5:], 'a' "'b", 'a=b'.partition('='), len('é\n')"#,
        r#"('bcd', 'eca', 'é', '', "a'b", ('a', '=', 'b'), 2)"#,
    );
}

#[test]
fn collections_are_built_sliced_and_searched() {
    check(
        "[1, 2] + [3] * 2, (1,), (), [0, 1, 2, 3][-3::2], [3, 4].index(4), [*'ab', 1], {**{1: 2}, 3: 4}",
        "([1, 2, 3, 3], (1,), (), [1, 3], 1, ['a', 'b', 1], {1: 2, 3: 4})",
    );
    check(
        "{'a': 1}.get('b', 2), list(dict(a=1, b=2).items()), dict([(1, 2)], c=3), sorted({1, 2} - {2})",
        "(2, [('a', 1), ('b', 2)], {1: 2, 'c': 3}, [1])",
    );
    check(
        "[x * y for x in range(3) if x for y in (1, -1)], {k: v for k, v in zip('ab', [1, 2])}",
        "([1, -1, 2, -2], {'a': 1, 'b': 2})",
    );
    check(
        "sum(x * x for x in range(1, 6, 2)), list(map(float, '1 2'.split())), list(enumerate('ab', 1))",
        "(35, [1.0, 2.0], [(1, 'a'), (2, 'b')])",
    );
    check(
        "sorted(['bb', 'a', 'cc'], key=len, reverse=True), max(1, 2.5), min([3, -4], key=lambda x: -x)",
        "(['bb', 'cc', 'a'], 2.5, 3)",
    );
    check(
        "list(filter(None, [0, 1])), all([]), any([0]), isinstance(1, (str, float)), type('') == str",
        "([1], True, False, False, True)",
    );
}

#[test]
fn what_python_refuses_is_refused() {
    for expression in
        ["", "1 +", "1 / 0", "1 % 0", "'a' + 1", "[1][1]", "sqrt(-1)", "int('1.5')", "1 < 'a'", "'%d %d' % 1"]
    {
        assert!(evaluate(expression).is_err(), "{expression}");
    }
}

#[test]
fn an_expression_cut_short_anywhere_does_not_panic() {
    let text =
        r"['é\x41%5.1f' % 1e-3, '{:é>4}'.format(0x1f), {1: 2}[1], (lambda a, b: a[::-1])('ü', b=[x for x, in ()])]";
    assert!(evaluate(text).is_ok());
    assert!(text.char_indices().all(|(end, _)| evaluate(&text[..end]).is_err()));
}
