version: v2
modules:
  - path: proto
    # Neither is our API. The first has to match the arm's messages, and the second is private.
    excludes: [proto/kortex, proto/worker]
lint:
  use: [STANDARD, COMMENTS]
# proto/released.binpb is the API as last released. Renew it after adding to the API:
#   buf build --exclude-source-info -o proto/released.binpb
breaking:
  use: [FILE]
