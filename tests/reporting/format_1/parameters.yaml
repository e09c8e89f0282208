x: 2e0
extra: "007"
