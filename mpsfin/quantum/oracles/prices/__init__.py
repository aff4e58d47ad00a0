"""Internal: from a loader's qubits to prices and returns in registers. It knows no contract."""
