"""The files of Quantum-Tomography, the library of the Kwiat group."""
