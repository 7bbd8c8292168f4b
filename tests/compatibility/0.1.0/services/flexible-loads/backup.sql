BEGIN TRANSACTION;
CREATE TABLE alarms (
	id INTEGER NOT NULL,
	kind TEXT NOT NULL,
	subject TEXT NOT NULL,
	severity TEXT NOT NULL,
	message TEXT NOT NULL,
	raised BIGINT NOT NULL,
	cleared BIGINT,
	acknowledged BIGINT,
	PRIMARY KEY (id)
);
INSERT INTO "alarms" VALUES(1,'measure_too_long','cold_store','warning','cold_store is not used: it needs 3 h, but the horizon is 2 h.',1710406800,NULL,NULL);
INSERT INTO "alarms" VALUES(2,'override','cold_store','warning','cold_store is forced off by an operator until 2024-03-14 11:04.',1710407040,NULL,NULL);
INSERT INTO "alarms" VALUES(3,'stopped','service','warning','The service was stopped. The heartbeat stands still, and the PLC takes over.',1710407100,NULL,NULL);
CREATE TABLE audit (
	id INTEGER NOT NULL,
	time BIGINT NOT NULL,
	plant_time BIGINT NOT NULL,
	who TEXT,
	address TEXT NOT NULL,
	method TEXT NOT NULL,
	path TEXT NOT NULL,
	body TEXT NOT NULL,
	status SMALLINT NOT NULL,
	PRIMARY KEY (id)
);
INSERT INTO "audit" VALUES(1,1798160791,1710407040,'tester','127.0.0.1','POST','/api/v1/overrides','{"asset":"cold_store","setpoint":0,"duration":"1 h"}',201);
CREATE TABLE batches (
	id INTEGER NOT NULL,
	name TEXT NOT NULL,
	consumer TEXT NOT NULL,
	recipe TEXT NOT NULL,
	start BIGINT NOT NULL,
	status TEXT NOT NULL,
	scheduled BOOLEAN NOT NULL,
	started BIGINT,
	finished BIGINT,
	affected BOOLEAN NOT NULL,
	heat DOUBLE,
	PRIMARY KEY (id)
);
CREATE TABLE cycles (
	time BIGINT NOT NULL,
	mode TEXT NOT NULL,
	source TEXT NOT NULL,
	rung TEXT NOT NULL,
	in_control BOOLEAN NOT NULL,
	seconds DOUBLE NOT NULL,
	PRIMARY KEY (time)
)
 WITHOUT ROWID

;
INSERT INTO "cycles" VALUES(1710406800,'auto','llc','normal',1,1.65796228999852246488e-01);
INSERT INTO "cycles" VALUES(1710406860,'auto','llc','normal',1,1.52725409998311079107e-02);
INSERT INTO "cycles" VALUES(1710406920,'auto','llc','normal',1,1.78318529999614838743e-02);
INSERT INTO "cycles" VALUES(1710406980,'auto','llc','normal',1,0.0143576180000764);
INSERT INTO "cycles" VALUES(1710407040,'auto','llc','normal',1,1.65093359998991218162e-02);
INSERT INTO "cycles" VALUES(1710407100,'auto','llc','normal',1,2.81539330001123744295e-02);
CREATE TABLE ems_backup_tokens (text TEXT NOT NULL);
INSERT INTO "ems_backup_tokens" VALUES('{
  "tokens": [
    {
      "name": "tester",
      "role": "operator",
      "created": 1798160791,
      "sha256": "206e31a3d58f281eef29ce60a90bc30e6e39f87e809c6470ea918c8af2d95b47"
    }
  ]
}');
CREATE TABLE ems_version (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT ems_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "ems_version" VALUES('0001');
CREATE TABLE hours (
	time BIGINT NOT NULL,
	state SMALLINT NOT NULL,
	first_cycle BIGINT,
	last_cycle BIGINT,
	depth SMALLINT,
	PRIMARY KEY (time)
)
 WITHOUT ROWID

;
INSERT INTO "hours" VALUES(1710406800,0,NULL,NULL,NULL);
CREATE TABLE kpi_days (
	time BIGINT NOT NULL,
	packed BLOB NOT NULL,
	PRIMARY KEY (time)
);
CREATE TABLE memory (
	"key" TEXT NOT NULL,
	value TEXT NOT NULL,
	PRIMARY KEY ("key")
);
INSERT INTO "memory" VALUES('transaction','"5bcdcf92e2c766f5"');
INSERT INTO "memory" VALUES('mode','{"set": "auto", "configured": "auto", "chosen": false, "forced": false}');
INSERT INTO "memory" VALUES('state_file','["1a8d8759054dbd25", 9]');
INSERT INTO "memory" VALUES('snapshot','{"time": 1710407100, "assets": {"mill_pause": {"begun": [], "intended": [], "available": true, "time": 1710407100, "is_obeyed": true, "echo": 0}, "mill_catch_up": {"begun": [], "intended": [], "available": true, "time": 1710407100, "is_obeyed": true, "echo": 0}, "furnace": {"begun": [[1710406800, null, [[3600, 900.0, 900.0]], 900.0, 3600, 0]], "intended": [], "available": true, "time": 1710407100, "is_obeyed": true, "echo": 15151}, "cold_store": {"begun": [], "intended": [], "available": true, "time": 1710407100, "is_obeyed": true, "echo": 0}}, "predictor": {"batches": [], "layering": {}}, "types": {"grid": "grid", "factory": "demand", "mill_pause": "flexible_load", "mill_catch_up": "flexible_load", "furnace": "flexible_load", "cold_store": "flexible_load"}, "peak_charges": {}}');
INSERT INTO "memory" VALUES('last_cycle','1710407100');
INSERT INTO "memory" VALUES('overrides','[{"asset": "cold_store", "setpoint": 0.0, "until": 1710410640, "since": 1710407040, "reason": "", "ended": null, "ending": null}]');
CREATE TABLE plans (
	id INTEGER NOT NULL,
	layer TEXT NOT NULL,
	time BIGINT NOT NULL,
	step INTEGER NOT NULL,
	steps INTEGER NOT NULL,
	status TEXT NOT NULL,
	cost DOUBLE NOT NULL,
	objective DOUBLE,
	seconds DOUBLE NOT NULL,
	packed BLOB NOT NULL,
	PRIMARY KEY (id)
);
INSERT INTO "plans" VALUES(1,'hlc',1710406800,1800,4,'optimal',631.827,631.828,5.72730599992610223125e-03,X'789CE3606AA86760E0126200021E30C9072605C0A410989402933260520E4C2A80492530A9C5A2202FAFA0C310171B1BA707661B3039D8DB3B1881D95660353660D20E4C3A8049262603FD007F161E17E7EC1C36B008038385050385603F1030309401018C2D090430362EF0E9939B1B03C389139327C34418192975091310A0B2191941A6228BE3D64BA9EDD40700E2741C28');
INSERT INTO "plans" VALUES(7,'hlc',1710407100,1800,4,'optimal',548.27475,548.27475,1.4725680000537977321e-03,X'789CE3606AA86760E0126200021E30C9072605C0A410989402933260520E4C2A80492530A9C5A2202FAFA0C310171B1BA707661B3039D8DB3B1881D95660353660D20E4C3A8049262603FD007F161E17E7EC1C36B008038385050385603F1030309401018C2D090430362EF0E9939B1B03C389139327C34418192975091310A0B2191941A6228BE3D64BA9EDD40700E2741C28');
CREATE TABLE rollups (
	time BIGINT NOT NULL,
	packed BLOB NOT NULL,
	PRIMARY KEY (time)
);
CREATE TABLE samples (
	signal_id INTEGER NOT NULL,
	time BIGINT NOT NULL,
	value DOUBLE,
	quality SMALLINT NOT NULL,
	PRIMARY KEY (signal_id, time)
)
 WITHOUT ROWID

;
CREATE TABLE signals (
	id INTEGER NOT NULL,
	name TEXT NOT NULL,
	unit TEXT NOT NULL,
	PRIMARY KEY (id),
	UNIQUE (name)
);
CREATE INDEX hours_by_state ON hours (state, time);
CREATE INDEX plans_by_time ON plans (layer, time);
CREATE INDEX plans_in_order ON plans (layer, id);
CREATE INDEX batches_by_name ON batches (name);
CREATE INDEX batches_by_start ON batches (start);
CREATE INDEX alarms_by_cleared ON alarms (cleared);
CREATE INDEX audit_by_time ON audit (time);
COMMIT;
