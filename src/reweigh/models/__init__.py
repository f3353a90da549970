"""The papers' test problems, their observables and their exact targets."""
