import pytest
import sympy

from modelspec import InputError
from modelspec.notation import file_claim, read_audit_text

CLAIM = "\n[claimed]\ndu/dtau = -u"
GROWTH = "[original]\ndN/dt = r*N*(1 - N/K)  # croissance modérée\n[change]\nu = N/K" + CLAIM


def certain(text):
    claim = file_claim(text, "f")
    if claim.question:
        raise claim.question
    return claim


def rates(lines):
    model = certain(f"[original]\n{lines}{CLAIM}").original.model
    return {x.name: rate for x, rate in model.derivatives().items()}


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("x' = -a^2^b", "-(a**(2**b))"),
        ("x’ = 2 x − a·x²", "2*x - a*x**2"),
        ("ẋ = 1.5×10⁻³ x⁻¹", "3/(2000*x)"),
        ("dx/dt = de/dn*x", "de*x/dn"),
        ("d/dt(x) = a/b*c", "a*c/b"),
        ("a*∂x/∂t + x = b", "(b - x)/a"),
        ("x'(t) = e^(-x(t))", "exp(-x)"),
        ("x' = e*x + e^x", "e*x + e**x"),
        ("x' = SIN(x) + sin^2(x) + Ln(x)", "sin(x) + sin(x)**2 + log(x)"),
        ("x' = |x - |a||", "Abs(x - Abs(a))"),
        ("x' = (a + b)(x + 1)x", "(a + b)*(x + 1)*x"),
        ("x' = a +\n  b\n  - x", "a + b - x"),
        ("x' = f(2*x) + g\nf(y) = y^2 + a\ng = a*x", "4*x**2 + a + a*x"),
        ("x' = k_{-1}*x + lambda_\u00a0*\u200b a", "k_m1*x + lambda_*a"),
        ("x' = alpha*x + α", "alpha*x + alpha"),
        ("x' = __import__*x", "__import__*x"),
    ],
)
def test_a_formula_is_read_as_it_is_meant(typed, meant):
    names = "a b c e x de dn k_m1 lambda_ alpha __import__"
    symbols = {name: sympy.Symbol(name, real=True) for name in names.split()}
    assert sympy.expand(rates(typed)["x"] - sympy.sympify(meant, symbols)) == 0


@pytest.mark.parametrize(
    "left", ["x''", "ẍ", "x″", "d^2x/dt^2", "d²x/dt²", "d2x/dt2", "d**2 x/dt**2"]
)
def test_a_second_derivative_makes_two_states(left):
    assert str(rates(f"m*{left} + c*x' = -x")) == "{'x': x_dot, 'x_dot': (-c*x_dot - x)/m}"


def test_a_derivative_may_stand_in_another_equation():
    assert str(rates("dx/dt = -x\ndy/dt = -2*dx/dt")["y"]) == "2*x"


@pytest.mark.parametrize(
    ("line", "at", "message"),
    [
        ("dN/dt = rN*(1 - N) - r", "rN", r"is rN the product r\*N, or one name\?"),
        ("dN/dt = a/b N", "N", "above or below the line"),
        ("dN/dt = f(N)", "f", "a factor or a function"),
        ("dN/dt = expp(2*N)", "expp", "did you mean exp"),
        ("dN/dt = -N(t - 1)", "N(", "delay"),
        ("dN/dt = -N   (2.1)", "(", "the equation's number"),
        ("dN/dt = sin a N", "sin", "how far does sin reach"),
        ("dN/dt = (1 - N", "(", "never closed"),
        ("dN/dt = N + * 2", "*", "expected a name"),
        ("dN/dt = N.real", ".", "no meaning"),
        ("dN/dt = \\alpha", "\\", "LaTeX"),
        ("dN/dt = N/0", "/", "division by zero"),
        ("dN/dt = 9^9^9^9", None, "power above 100"),
        ("dN/dt = ((N + 1)^99)^99", "^", "power above 100"),
        ("dN/dt = 1e999*N", "1e", "numbers go from"),
        ("dN/dt = (1e300)^9", "^", "digits"),
        ("dN/dt = -r*N, r = 0,5", "5", "decimal comma"),
        ("dN/dt = a, a = b, b = a", "a", "in terms of itself"),
        ("dN/dt = 1, dN/dt = 2", "dN", "one equation too many"),
        ("(dN/dt)^2 = N", "(", "cannot be solved"),
        ("dN/dt = " + "(" * 40 + "N" + ")" * 40, None, "nested over 30"),
        ("dN/dt = " + "N + " * 2000 + "N", None, "over 5000 characters"),
        (
            "dN/dt = a20, a0 = N, " + ", ".join(f"a{i + 1} = a{i}/(1 + a{i})" for i in range(20)),
            None,
            "over 5000 parts",
        ),
    ],
)
def test_a_mistake_gets_its_line_and_a_caret(line, at, message):
    with pytest.raises(InputError, match=message) as caught:
        rates(line)
    head, _, caret = str(caught.value).split("\n")
    assert head.startswith("f, line 2: ")
    assert at is None or caret == " " * (4 + line.rindex(at)) + "^"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", r"has no \[original\]"),
        ("x' = 1", "before any section"),
        (GROWTH.replace("[change]", "[changes]"), "Did you mean 'change'"),
        (GROWTH.replace("u = N/K", "u = K"), "not its scale"),
        (GROWTH.replace("u = N/K", "u = N/rK"), r"the product r\*K"),
        (GROWTH.replace("u = N/K", "N = K*u*r") + "*r", "a name in both models"),
        (GROWTH.replace("u = N/K", "h = N/K") + "*h", "is a constant in the claim"),
        (GROWTH.replace("[change]", "[given]\ndN/dt = 0\n[change]"), r"under \[limit\]"),
        (GROWTH + "\n[limit]\nr -> 3", "give one limit"),
    ],
)
def test_a_file_that_is_put_together_wrongly_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        certain(text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends_make_no_difference(encoding, newline, tmp_path):
    path = tmp_path / "f.audit"
    path.write_bytes(GROWTH.replace("\n", newline).encode(encoding))
    claim = file_claim(read_audit_text(path), "f")
    assert str(claim.change.states) == "{'u': N/K}"


def test_a_code_page_is_not_guessed_in_a_formula(tmp_path):
    path = tmp_path / "f.audit"
    path.write_bytes(GROWTH.replace("r*N", "µ*N").encode("cp1252"))
    with pytest.raises(InputError, match="line 2: this is not UTF-8"):
        file_claim(read_audit_text(path), "f")
