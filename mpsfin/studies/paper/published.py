"""The paper, and the figures of its tables 1 and 2."""

from mpsfin.market.paths import Estimate

AUTHORS = "Nozomu Kobayashi, Yoshiyuki Suimon and Koichi Miyamoto"
TITLE = "Time series generation for option pricing on quantum computers using tensor network"
REFERENCE, LINK = "arXiv:2402.17148", "https://arxiv.org/abs/2402.17148"

COLUMNS = ("European", "Implied volatility", "Asian", "Lookback", "Barrier")
Setting = tuple[int, int] | None  # (m, D_max), or None for the Heston paths themselves

_TABLES: dict[Setting, tuple[tuple[float, float], ...]] = {
    None: ((1.1098, 0.0052), (0.1967, 0.0009), (0.6195, 0.0035), (1.4778, 0.0056), (0.9894, 0.0049)),
    (4, 150): ((0.6277, 0.0031), (0.1113, 0.0005), (0.2771, 0.0020), (0.8216, 0.0030), (0.5769, 0.0028)),
    (5, 150): ((0.8626, 0.0034), (0.1529, 0.0009), (0.4351, 0.0021), (1.1625, 0.0039), (0.8304, 0.0029)),
    (6, 64): ((0.9767, 0.0036), (0.1731, 0.0006), (0.5547, 0.0020), (1.3270, 0.0036), (0.9605, 0.0031)),
    (6, 100): ((1.0321, 0.0045), (0.1829, 0.0008), (0.5733, 0.0027), (1.3701, 0.0047), (0.9468, 0.0026)),
    (6, 150): ((1.0805, 0.0041), (0.1915, 0.0007), (0.6107, 0.0026), (1.4612, 0.0049), (0.9160, 0.0030)),
}  # fmt: skip

PUBLISHED = {
    setting: {column: Estimate(*cell) for column, cell in zip(COLUMNS, row, strict=True)}
    for setting, row in _TABLES.items()
}
PUBLISHED_RUNS = 10
TABLE_SETTINGS: tuple[tuple[Setting, ...], ...] = (
    (None, (4, 150), (5, 150), (6, 150)),
    (None, (6, 64), (6, 100), (6, 150)),
)
FIGURE_DATES = (1, 3, 5)
