# For `ems simulate` and `ems twin`: the magnetic separator, the slowest machine, is down for an hour each day.

twin:
  events:
    - {asset: separator, at: "13:00", duration: 1 h, fault: true}
