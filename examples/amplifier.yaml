simulations:
  amplifier:  # needs ngspice
    title: The yield of an amplifier
    inputs:
      R1: normal(mean=47e3, cv=0.017)  # 5 % parts, with the tolerance at three deviations
      R2: normal(mean=10e3, cv=0.017)
      RC: normal(mean=3.9e3, cv=0.017)
      RE1: normal(mean=390, cv=0.017)
      RE2: normal(mean=620, cv=0.017)
      Cin: uniform(min=0.9e-6, max=1.1e-6)
      CE: triangular(min=38e-6, mode=47e-6, max=70e-6)
      beta: lognormal(mean=200, cv=0.25)
    settings: {vcc: [9, 12]}
    templates: [examples/amplifier.cir]
    command: ngspice -b amplifier.cir
    outputs:
      gain: 'gain\s*=\s*(\S+)'  # at 1 kHz
      bias: 'bias\s*=\s*(\S+)'  # the collector's voltage at rest
      bass: 'bass\s*=\s*(\S+)'  # the gain at 20 Hz, in dB from that at 1 kHz
      response: {file: response.txt, column: response, along: frequency}
    units: {frequency: Hz, response: dB, vcc: V, bias: V, bass: dB}
    runs: 128
    timeout: 60
    cost: {seconds: 0.05}
    ask:
      - Yield: P(7.5 < gain < 8.4 and bass > -4.7)
      - Gain within its limits: P(7.5 < gain < 8.4)
      - quantile(gain, 0.05)
      - sd(gain)
      - quantile(response, 0.05)  # a curve, with its band
