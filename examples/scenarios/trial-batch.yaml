# polgate dry-run examples/plant.yaml recipes/trial-batch.yaml --scenario examples/scenarios/trial-batch.yaml
version: 1
description: the reactor takes its time to warm up, and a link drops out while the first reactant flows

durations:
  BP11.Fill.ByVolume: &fill {parameter: Volume, by: 0.5 l, per: 1 min}
  BP12.Fill.ByVolume: *fill

signals:
  CM05.Temperature:
    initial: 20 °C
    max: 60 °C
    rates:
      - {while: CM05.Temper is Execute, by: 4, per: 1 min}

events:
  - {at: 15 min, disconnect: BP11, for: 20 s}

expect:
  at_least: 18 min
  at_most: 20 min
  never: BP11.Dose is Execute and CM05.Temperature < 59 °C
