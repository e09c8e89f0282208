# Illustrative: the numbers are made up.
format: 1
title: Machines that share mechanics (illustrative)
ready: [up]
crew: [down]
jumps:
  - {from: up, to: down, mean: 40}
  - {from: down, to: up, rate: 0.1}
