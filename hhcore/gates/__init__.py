"""Elementary gates: lists of them, their simulation and text, and identities on few qubits."""
