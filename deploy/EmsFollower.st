(* The PLC's side of Tandem EMS, for one setpoint that has no thermostat: the power of a battery
   or of a grid, a cap on PV, the heat of a CHP unit. It never keeps the last value of the EMS.
   Call it in every scan, and do not declare its instance RETAIN.
   It does not replace the unit's own protection. *)
FUNCTION_BLOCK EmsFollower
VAR_INPUT
    Heartbeat : UINT;          (* written by the EMS *)
    EmsSetpoint : REAL;        (* written by the EMS; it may be negative *)
    OwnSetpoint : REAL;        (* without the EMS: 0 for a battery, the rated power for PV *)
    MinSetpoint : REAL;        (* for a battery, minus its discharge power *)
    MaxSetpoint : REAL;
    Fault : BOOL;              (* the unit must not run *)
    LocalMode : BOOL;          (* an operator has locked the EMS out *)
    Level : REAL;              (* of a store, which a positive setpoint charges *)
    GuardLow : REAL := -1.0E30;   (* no discharging at or below it *)
    GuardHigh : REAL := 1.0E30;   (* no charging at or above it *)
    Timeout : TIME := T#3m;    (* three cycles of the EMS *)
END_VAR
VAR_OUTPUT
    Setpoint : REAL;           (* to the unit *)
    EmsAlive : BOOL;
    EmsInControl : BOOL;
    Guarding : BOOL;           (* a guard has stopped the store: worth an alarm *)
    LifeCounter : UINT;        (* read by the EMS *)
END_VAR
VAR
    Started : BOOL;
    LastHeartbeat : UINT;
    HasBeaten : BOOL;
    Silence : TON;
END_VAR

LifeCounter := LifeCounter MOD 32767 + 1;

(* What the register holds at power-up is no sign of life. *)
IF Started AND Heartbeat <> LastHeartbeat THEN
    HasBeaten := TRUE;
    Silence(IN := FALSE, PT := Timeout);
END_IF;
Started := TRUE;
LastHeartbeat := Heartbeat;
Silence(IN := TRUE, PT := Timeout);
EmsAlive := HasBeaten AND NOT Silence.Q;

(* NaN and the infinities fail the comparisons. *)
EmsInControl := EmsAlive AND NOT (Fault OR LocalMode)
    AND EmsSetpoint > -1.0E30 AND EmsSetpoint < 1.0E30;

IF EmsInControl THEN
    Setpoint := LIMIT(MinSetpoint, EmsSetpoint, MaxSetpoint);
ELSE
    Setpoint := LIMIT(MinSetpoint, OwnSetpoint, MaxSetpoint);
END_IF;

Guarding := (Setpoint < 0.0 AND Level <= GuardLow) OR (Setpoint > 0.0 AND Level >= GuardHigh);
IF Fault OR Guarding THEN
    Setpoint := 0.0;
END_IF;
END_FUNCTION_BLOCK
