"""Read a table of n address bits and w bits in an entry, with about 2 √(2ⁿ w) ANDs.

Each bit of an entry is an exclusive-or of products of address bits. Split the address into a low
part and a high part, and each product into its two factors:

    bit = ⨁ over the high products H of  H ∧ (an exclusive-or of low products).

A product takes one AND, and so does each bit for each H. The exclusive-ors take only CX gates. All
the ANDs are held until the entry has been used, so undoing the look-up takes none.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from mpsfin.quantum.oracles.gates.reversible import And, Builder, Register

Table = Sequence[int | None]  # None where the address never occurs


@contextmanager
def entry_of(builder: Builder, address: Register, table: Table, width: int) -> Iterator[Register]:
    """A register that holds table[address], in two's complement."""
    values = [None if value is None else value % 2**width for value in table]
    terms = {mask: value for mask, value in enumerate(_polynomial(values)[0]) if value}
    size = min((2**bits for bits in range(len(address), -1, -1)), key=lambda n: _ands(terms, n))
    factors, bits = _factors(terms, size), _bits_by_high_product(terms, size)

    def compute(qubits: Register) -> None:
        entry, unused = qubits[:width], iter(qubits[width:])
        products = {1 << bit: qubit for bit, qubit in enumerate(address)}
        for mask in factors:
            products[mask] = next(unused)
            lowest = mask & -mask
            builder.gates.append(And((products[lowest], products[mask ^ lowest], products[mask])))
        for low in range(size):
            builder.write(entry, terms.get(low, 0), products.get(low))
        held, parity = [False] * size, next(unused) if bits else -1
        for high, bit in bits:
            for low in range(size):  # from the last exclusive-or of low products to this one
                if held[low] != terms.get(high | low, 0) >> bit & 1:
                    held[low] = not held[low]
                    builder.write([parity], 1, products.get(low))
            term = next(unused)
            builder.gates += [And((products[high], parity, term)), (term, entry[bit])]

    with builder.holding(width + len(factors) + len(bits) + bool(bits), compute) as qubits:
        yield qubits[:width]


def _polynomial(values: Table) -> tuple[list[int], list[int]]:
    """The coefficient of each product of address bits, and the table that they give.

    With x the highest bit, f = f₀ ⊕ x (f₀ ⊕ f₁). An address that never occurs gets no term.
    """
    if len(values) == 1:
        return [values[0] or 0], [values[0] or 0]
    half = len(values) // 2
    without, lower = _polynomial(values[:half])
    rest = [None if value is None else value ^ low for value, low in zip(values[half:], lower)]
    with_x, differences = _polynomial(rest)
    return without + with_x, lower + [low ^ change for low, change in zip(lower, differences)]


def _factors(terms: dict[int, int], size: int) -> list[int]:
    """The products to compute if the low part has `size` values. Each is an earlier one, or an
    address bit, times one more bit."""
    found: set[int] = set()
    for mask in {part for term in terms for part in (term % size, term - term % size)}:
        while mask.bit_count() > 1:
            found.add(mask)
            mask &= mask - 1
    return sorted(found)


def _bits_by_high_product(terms: dict[int, int], size: int) -> list[tuple[int, int]]:
    touched: dict[int, int] = {}
    for mask, value in terms.items():
        if high := mask - mask % size:
            touched[high] = touched.get(high, 0) | value
    rows = touched.items()
    return [(high, b) for high, value in rows for b in range(value.bit_length()) if value >> b & 1]


def _ands(terms: dict[int, int], size: int) -> int:
    return len(_factors(terms, size)) + len(_bits_by_high_product(terms, size))
