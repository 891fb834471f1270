version: v2
modules:
  - path: proto
    # These messages have to match the arm's, not our style.
    excludes: [proto/kortex]
lint:
  use: [STANDARD, COMMENTS]
