simulations:
  sim:
    inputs: {k: "choice([1, 2, 3])"}
    command: "echo >> ../../../../../calls; echo y {{ seed }} {{ k }}"
    outputs: {y: '^y (\S+)'}
    runs: 2
    budget: 8
