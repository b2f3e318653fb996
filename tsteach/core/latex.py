"""Numbers as they appear in the equation of a fit, and text that is no equation."""


def latex_number(value: float, sign: str = "") -> str:
    """Write four significant digits, with "+" for a sign that is always shown."""
    mantissa, _, exponent = f"{value:{sign}.4g}".partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa


def latex_lines(*lines: str) -> str:
    """Stack equations, each centred."""
    return r"\begin{gathered} " + r" \\ ".join(lines) + r" \end{gathered}"


def untypeset(html: str) -> str:
    """Wrap HTML so that MathJax leaves alone any dollar signs in the user's own names."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'
