simulations:
  sim:
    inputs: {a: "normal(mean=1, sd=0.5)", soil: 'choice(["clay", "sand"])'}
    settings: {depth: 2.5}
    templates: [deck.txt]
    files: [data.txt]
    watch: [data.txt]
    command: "cat deck.txt; case {{ seed }} in 258917324) exit 3;; esac"
    outputs: {y: '^y (\S+)'}
    runs: 4
