# polgate dry-run examples/plant.yaml recipes/start-up.yaml --scenario examples/scenarios/start-up.yaml
version: 1
description: an ordinary start-up, which has to be over within half an hour

durations:
  BP11.Inert: &inert 3 min
  BP12.Inert: *inert
  BP13.Inert: *inert
  BP21.Inert: *inert
  KW06.Inert: 5 min
  BP11.Fill.ByVolume: &fill {parameter: Volume, by: 0.5 l, per: 1 min}
  BP12.Fill.ByVolume: *fill
  BP13.Fill.ByVolume: *fill
  BP21.Fill.ByVolume: *fill
  KW06.Distil.RampUp: {starting: 20 s, execute: {until: KW06.Temperature >= 80 °C}}

signals:
  BP21.Temperature: 20 °C
  KW06.Temperature:
    initial: 20 °C
    rates:
      - {while: KW06.Distil.RampUp is Execute, by: 5, per: 1 min}

expect:
  at_most: 30 min
  finally: BP21.Dose is Execute
  never: KW06.Temperature > 85 °C
