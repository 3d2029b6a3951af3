# The process behind `polgate demo --serve`.
version: 1
description: a plant to watch and to try recipes on

signals:
  BP21.Temperature: 20 °C
  KW06.Temperature:
    initial: 20 °C
    rates:
      - {while: KW06.Distil.RampUp is Execute, by: 5, per: 1 min}
