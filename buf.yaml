version: v2
modules:
  - path: proto
    # These messages have to match the arm's, not our style.
    excludes: [proto/kortex]
lint:
  use: [STANDARD, COMMENTS]
# proto/released.binpb is the API as last released. Renew it after adding to the API:
#   buf build --exclude-source-info -o proto/released.binpb
breaking:
  use: [FILE]
