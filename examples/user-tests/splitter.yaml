format: 1
name: Splitter
profit_unit: $/h
variables:
  feed: {unit: t/h, min: 0, start: 100}
  tops: {unit: t/h, min: 0, start: 60}
  bottoms: {unit: t/h, min: 0, start: 40}
  split: {prior: {value: 0.6, sigma: 0.5}}
equations:
  mass: feed = tops + bottoms
  yield: tops = split*feed
tags:
  FI-1: {variable: feed, sigma: 1}
  FI-2: {variable: tops, sigma: 1}
  FI-3: {variable: bottoms, sigma: 1}
hold: [split]
setpoints: [feed]
limits:
  feed: {min: 50, max: 120}
scenarios:
  dear tops:
    prices: {tops: 100, bottoms: 20, feed: -50}
  cheap tops:
    prices: {tops: 60, bottoms: 20, feed: -50}
