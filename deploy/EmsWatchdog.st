(* The PLC's side of Tandem EMS, for one unit that charges one store. Any other setpoint, such as
   that of a battery or of PV, needs EmsFollower. Call it in every scan, and do not declare its
   instance RETAIN. It does not replace the unit's own protection. *)
FUNCTION_BLOCK EmsWatchdog
VAR_INPUT
    Heartbeat : UINT;          (* written by the EMS *)
    EmsSetpoint : REAL;        (* written by the EMS; 0 is off *)
    Level : REAL;              (* the store's mean temperature, or its state of charge *)
    LevelOk : BOOL := TRUE;
    Running : BOOL;            (* the unit's own feedback *)
    Fault : BOOL;              (* the unit must not run *)
    LocalMode : BOOL;          (* an operator has locked the EMS out *)
    MinOutput : REAL;          (* in the unit of EmsSetpoint *)
    MaxOutput : REAL;
    OnBelow : REAL;            (* the thermostat, in the unit of Level *)
    OffAbove : REAL;
    GuardLow : REAL := -1.0E30;   (* below OnBelow, and below any level that the EMS should plan *)
    GuardHigh : REAL := 1.0E30;   (* above OffAbove *)
    Timeout : TIME := T#3m;    (* three cycles of the EMS *)
END_VAR
VAR_OUTPUT
    Setpoint : REAL;           (* to the unit *)
    EmsAlive : BOOL;
    EmsInControl : BOOL;
    Guarding : BOOL;           (* the level has passed a guard: worth an alarm *)
    LifeCounter : UINT;        (* read by the EMS *)
END_VAR
VAR
    Started : BOOL;
    LastHeartbeat : UINT;
    HasBeaten : BOOL;
    Silence : TON;
    Rescuing : BOOL;
    TooHigh : BOOL;
    Holding : BOOL;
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

(* The last resort against an EMS that is alive but wrong. *)
Rescuing := LevelOk AND (Level < GuardLow OR (Rescuing AND Level < OnBelow));
TooHigh := LevelOk AND Level >= GuardHigh;
Guarding := Rescuing OR TooHigh;

(* NaN and the infinities fail the comparisons. *)
EmsInControl := EmsAlive AND NOT (Fault OR LocalMode OR Guarding)
    AND EmsSetpoint > -1.0E30 AND EmsSetpoint < 1.0E30;

IF EmsInControl THEN
    Holding := TRUE;
    IF EmsSetpoint > 0.0 THEN
        Setpoint := LIMIT(MinOutput, EmsSetpoint, MaxOutput);
    ELSE
        Setpoint := 0.0;
    END_IF;
ELSIF Fault OR TooHigh OR NOT LevelOk THEN
    Holding := FALSE;
    Setpoint := 0.0;
ELSIF Level < OnBelow THEN
    Holding := FALSE;
    Setpoint := MaxOutput;
ELSIF Running AND Level <= OffAbove THEN
    (* Bumpless: inside the band, a running unit keeps the last setpoint of the EMS. *)
    IF NOT Holding THEN
        Setpoint := MaxOutput;
    END_IF;
ELSE
    Holding := FALSE;
    Setpoint := 0.0;
END_IF;
END_FUNCTION_BLOCK
