"""The computations behind the lessons' figures.

The Lessons page prints each function's body as the code that makes its figure. So a body uses only
public names, calls no helper, and ends in its one `return`.
"""

import itertools
import time
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import Statevector

import mpsfin as mf

Results = tuple[Any, ...]


def why(error: float) -> Results:
    option, targets = mf.Asian(strike=100), np.geomspace(0.1, error, 5)
    plain = mf.price(option, mf.simulate(mf.Heston(), n=2**15, sampler="random"))
    paths = 2**15 * (1.96 * plain.stderr / (targets * plain.value)) ** 2
    loader = mf.to_circuit(mf.fit(mf.simulate(mf.Heston(), n=2**15), m=3), chi=4)
    queries = [mf.qae(option, loader, t, engine="contraction").loader_calls for t in targets]
    return targets, paths, queries


def finance(rate: float, strike: float) -> Results:
    process = mf.BlackScholes(s0=100, sigma=0.2, rate=rate)
    prices = mf.simulate(process, dates=12, dt=1 / 12, n=2**14).values  # one row for each path
    discounts = np.exp(-rate * np.arange(1, 13) / 12)
    call = discounts[-1] * np.maximum(prices[:, -1] - strike, 0).mean()
    exact = mf.closed_form(mf.European(strike), process, maturity=1)
    return prices.mean(axis=0), discounts, prices[:, -1], call, exact


def payoffs(strike: float) -> Results:
    paths = mf.simulate(mf.BlackScholes(sigma=0.2), dates=12, dt=1 / 12, n=2**14)
    options = [mf.European(strike), mf.Asian(strike), mf.Lookback(strike)]
    prices = [mf.price(option, paths) for option in options]
    examples = paths.values[:32]
    paid = [option.payoff(examples, paths.s0) for option in options]
    return prices, examples, paid


def heston(xi: float, rho: float) -> Results:
    process = mf.Heston(v0=0.04, kappa=2, theta=0.04, xi=xi, rho=rho)
    path = mf.simulate(process, dates=504, dt=1 / 252, n=1, sampler="random").values[0]
    calls = [mf.European(strike) for strike in range(70, 131, 5)]
    prices = {call: mf.closed_form(call, process, maturity=1) for call in calls}
    smile = {call.strike: mf.implied_vol(prices[call], call, s0=100, maturity=1) for call in calls}
    return np.diff(np.log(path), prepend=np.log(100)), smile


def monte_carlo(n: int) -> Results:
    option, process = mf.European(strike=100), mf.BlackScholes(sigma=0.2)
    runs = [mf.simulate(process, 1, dt=1, n=n, seed=seed, sampler="random") for seed in range(40)]
    estimates = [mf.price(option, paths) for paths in runs]  # each has a value and a stderr
    exact = mf.closed_form(option, process, maturity=1)
    return estimates, exact


def qubits(degrees: float, rotations: int) -> Results:
    circuit = QuantumCircuit(2)
    for _ in range(rotations):
        circuit.ry(np.radians(degrees), 0)
    circuit.cx(0, 1)
    (shots,) = StatevectorSampler(seed=0).run([circuit.measure_all(False)], shots=200).result()
    return Statevector(circuit).data.real, shots.join_data().get_counts()


def bits(m: int) -> Results:
    paths = mf.simulate(mf.Heston(), n=2**14)
    models = [mf.fit(paths, m, d_max=4, encoding=name) for name in ("paper", "returns")]
    rounded = [mf.Paths(model.decode(model.encode(paths.values))) for model in models]
    options = [mf.European(100), mf.Asian(100), mf.Lookback(100)]
    prices = np.array([[mf.price(o, each).value for o in options] for each in (paths, *rounded)])
    return prices[1:] / prices[0] - 1, [each.values[:, 0] for each in (paths, *rounded)]


def tensors(dates: int) -> Results:
    paths = mf.simulate(mf.Heston(), dates, n=2**12)
    model = mf.fit(paths, m=2, d_max=3, cutoff=0, epochs=1)
    bins = model.encode(paths.values)[3]  # one of the paths, as one bin for each date
    matrices = [tensor[:, x, :] for tensor, x in zip(model.tensors, bins)]
    amplitude = np.linalg.multi_dot(matrices).item()
    return model, bins, matrices, amplitude


def bond_dimension(d_max: int) -> Results:
    paths = mf.simulate(mf.Heston(), n=2**15)
    model = mf.fit(paths, m=4, d_max=d_max)
    both = paths, model.sample(2**15)
    returns = [np.diff(np.log(each.values), prepend=np.log(100)) for each in both]
    clustering = [np.corrcoef(np.abs(r).T)[4, 3::-1] for r in returns]  # date 5 with 4, 3, 2, 1
    puts = [mf.European(strike, kind="put") for strike in range(93, 105)]
    prices = [{put: mf.price(put, each).value for put in puts} for each in both]
    smiles = [[mf.implied_vol(p[put], put, s0=100, maturity=0.02) for put in puts] for p in prices]
    return model.bond_dims, clustering, prices, smiles


def training(n: int, d_max: int) -> Results:
    paths = mf.simulate(mf.Heston(), n=n)
    model = mf.fit(paths, m=4, d_max=d_max, cutoff=0, epochs=2)  # cutoff=0 fills every bond
    training_loss = [step.loss for step in model.history]
    validation_loss = [step.held_out_loss for step in model.history]
    return training_loss, validation_loss


def lattice(levels: int) -> Results:
    index = mf.Heston(v0=0.04, kappa=2, theta=0.04, xi=0.6, rho=-0.7)
    model = mf.lattice(index, dates=252, dt=1 / 252, d_max=levels)
    variances = np.array([0.04]) if model.variances is None else model.variances
    volatilities = np.sqrt(variances[model.sample_levels(3, sampler="random")])
    calls = [mf.European(strike) for strike in range(70, 131, 5)]
    prices = [(mf.closed_form(c, index, maturity=1), mf.price(c, model).value) for c in calls]
    smiles = {
        c.strike: [mf.implied_vol(p, c, 100, 1) for p in pair] for c, pair in zip(calls, prices)
    }
    return volatilities, smiles


def gates(dates: int, chi: int) -> Results:
    paths = mf.simulate(mf.Heston(), dates, n=2**15)
    model = mf.fit(paths, m=3)
    loader = mf.to_circuit(model, chi=chi)  # loader.circuit is a Qiskit circuit
    prices = [mf.price(mf.Lookback(100), source).value for source in (model, loader)]
    return loader, loader.cx_count, prices


def grover(m: int, steps: int) -> Results:
    prices = np.linspace(90, 110, 2**m)  # equally likely, and the call pays only on the highest
    model = mf.fit(mf.Paths(np.tile(prices, 512)[:, None]), m, encoding="levels")
    option, loader = mf.European(strike=prices[-2:].mean()), mf.to_circuit(model)
    circuits = [mf.qae_circuit(option, loader, power=k) for k in range(steps + 1)]
    results = StatevectorSampler(seed=np.random.default_rng(0)).run(circuits, shots=200).result()
    ones = [result.join_data().get_counts().get("1", 0) for result in results]
    return np.arcsin(np.sqrt(1 / 2**m)), ones


def estimation(error: float) -> Results:
    option, paths = mf.Asian(strike=100), mf.simulate(mf.Heston(), n=2**15)
    loader = mf.to_circuit(mf.fit(paths, m=3), chi=4)
    result = mf.qae(option, loader, rel_error=error, confidence=0.95, engine="contraction")
    circuit_price, monte_carlo_price = mf.price(option, loader), mf.price(option, paths)
    return result, circuit_price, monte_carlo_price


def cost(error: float) -> Results:
    loader = mf.to_circuit(mf.fit(mf.simulate(mf.Heston(), n=2**15), m=3), chi=4)
    quantum = mf.resources(mf.Asian(100), loader, rel_error=error)
    started = time.thread_time()
    plain = mf.price(mf.Asian(100), mf.simulate(mf.Heston(), n=2**15, sampler="random"))
    seconds_per_path = (time.thread_time() - started) / 2**15
    paths = 2**15 * (1.96 * plain.stderr / (error * plain.value)) ** 2
    return quantum, paths, paths * seconds_per_path


def assets(correlation: float) -> Results:
    index, put = mf.Heston(kappa=2, xi=0.6, rho=-0.7), mf.European(strike=100, kind="put")
    baskets = [mf.Basket(index, [1] * d, correlation, kind="worst-of") for d in (2, 3, 4, 5)]
    prices = [mf.price(put, mf.simulate(p, 12, dt=1 / 12, n=2**13)) for p in (index, *baskets)]
    grid_sizes = [30 * 100**d for d in range(1, 6)]
    return prices, grid_sizes


def advantage(option: mf.Option) -> Results:
    classical: dict[str, list] = {"random": [], "sobol": []}
    for sampler, n in itertools.product(classical, [2**k for k in range(9, 17)]):
        started = time.thread_time()
        price = mf.price(option, mf.simulate(mf.Heston(), n=n, sampler=sampler))
        classical[sampler].append((n, price, time.thread_time() - started))
    loader = mf.to_circuit(mf.fit(mf.simulate(mf.Heston(), n=2**15), m=3), chi=4)
    runs = [mf.qae(option, loader, t, engine="contraction") for t in (0.1, 0.03, 0.01, 3e-3, 1e-3)]
    quantum = mf.resources(option, loader, rel_error=0.01)
    layers_per_query = quantum.t_depth / quantum.loader_calls
    return classical, runs, layers_per_query, mf.price(option, loader)  # the last is contracted
