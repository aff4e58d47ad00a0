"""The settings of the MPS and its training."""

from dataclasses import replace

from mpsfin.mps.recipe import MAX_D, MAX_M
from mpsfin.ui.settings.field import Field, choice, whole

RECIPE = {
    "m": whole(
        "Qubits per date m",
        "Each date's price or return is rounded to one of 2ᵐ bins.",
        None,
        1,
        MAX_M,
        slider=(1, MAX_M, 1),
    ),
    "d_max": whole(
        "Max bond dimension D_max",
        "The limit on the MPS's memory: how much one date can tell the next about the past.",
        None,
        1,
        MAX_D,
        slider=(1, 32, 1),
    ),
    "encoding": choice(
        "Encoding",
        "What a date's qubits hold: its return, its price, or its price rounded down as in the "
        "paper.",
        {"returns": "Returns", "levels": "Levels", "paper": "Paper's"},
    ),
    "epochs": whole(
        "Epochs",
        "The number of passes over the training paths. If it is empty, training stops when the "
        "validation loss stops falling.",
        None,
        1,
        100,
    ),
    "cutoff": Field(
        "Cutoff",
        "Singular values below this share of the largest are dropped, as in the paper. If it is "
        "empty, those within the sampling noise are dropped. At 0 every bond grows to D_max.",
    ),
    "start": choice(
        "Initial tensors",
        "Training starts from the data's own frequencies, or from uniform random tensors as in the "
        "paper.",
        {"data": "Data", "uniform": "Uniform"},
    ),
    "closing_sweeps": whole(
        "Closing sweeps",
        "The number of final sweeps at fixed bond dimensions. They restore the tails.",
        2,
        0,
        20,
    ),
    "learning_rate": Field(
        "Learning rate",
        "If it is empty, a line search finds the size of each step.",
        low=0.001,
        high=10,
    ),
}

BASKET_M = replace(
    RECIPE["m"],
    label="Qubits per date and asset m",
    help="Each asset's price or return on each date is rounded to one of 2ᵐ bins.",
)
LATTICE_SIZES = {
    "m": replace(
        RECIPE["m"],
        label="Qubits per step m",
        help="Each time step of the lattice has 2ᵐ outcomes: a move of the variance, and a shock. "
        "In a basket, each further asset adds the qubits of another shock.",
    ),
    "d_max": replace(
        RECIPE["d_max"],
        label="Variance levels D_max",
        help="The most levels that the variance can take. They are the lattice's bond dimension.",
        slider=(1, 64, 1),
    ),
}

# The settings that a build and a lattice ignore, with their names in a sentence.
TRAINING_ONLY = {
    "encoding": "encoding",
    "scheme": "scheme",
    "n": "number of paths",
    "substeps": "substeps",
    "sampler": "random numbers",
    "epochs": "epochs",
    "cutoff": "cutoff",
    "start": "initial tensors",
    "closing_sweeps": "closing sweeps",
    "learning_rate": "learning rate",
}
