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
INSERT INTO "alarms" VALUES(1,'override','battery','warning','battery is forced off by an operator until 2024-03-14 11:04.',1710407040,NULL,NULL);
INSERT INTO "alarms" VALUES(2,'stopped','service','warning','The service was stopped. The heartbeat stands still, and the PLC takes over.',1710407100,NULL,NULL);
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
INSERT INTO "audit" VALUES(1,1798160794,1710407040,'tester','127.0.0.1','POST','/api/v1/overrides','{"asset":"battery","setpoint":0,"duration":"1 h"}',201);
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
INSERT INTO "cycles" VALUES(1710406800,'auto','llc','normal',1,3.2921981999834315502e-02);
INSERT INTO "cycles" VALUES(1710406860,'auto','llc','normal',1,1.56825080000544403446e-02);
INSERT INTO "cycles" VALUES(1710406920,'auto','llc','normal',1,1.2227498000129344291e-02);
INSERT INTO "cycles" VALUES(1710406980,'auto','llc','normal',1,1.21628169999894453212e-02);
INSERT INTO "cycles" VALUES(1710407040,'auto','llc','normal',1,1.43041270000594522571e-02);
INSERT INTO "cycles" VALUES(1710407100,'auto','llc','normal',1,1.99431969999750435817e-02);
CREATE TABLE ems_backup_tokens (text TEXT NOT NULL);
INSERT INTO "ems_backup_tokens" VALUES('{
  "tokens": [
    {
      "name": "tester",
      "role": "operator",
      "created": 1798160793,
      "sha256": "3397598eb1c9960620edc62f771a4e2ead9d08565a5b6ce0a939fe5c4e7b266c"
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
INSERT INTO "memory" VALUES('transaction','"bf0c340daa873b12"');
INSERT INTO "memory" VALUES('mode','{"set": "auto", "configured": "auto", "chosen": false, "forced": false}');
INSERT INTO "memory" VALUES('state_file','["3a41b528e32b7e20", 9]');
INSERT INTO "memory" VALUES('snapshot','{"time": 1710407100, "assets": {"grid": {"time": 1710407100, "period_ends": 1711922400, "peak": 359.3368835449219, "energy": 359.3368733723958, "known": 300, "last_peak": 0.0, "target": 4543.198404902365, "planned": null, "surprise": 0.0}, "pv": {"output": 1805.0, "since": 1710406800, "starts": 0, "day_ends": 0.0}, "boiler": {"output": 1158.508417, "since": 1710406800, "starts": 0, "day_ends": 0.0}, "heat_pump": {"output": 3069.991583, "since": 1710406800, "starts": 0, "day_ends": 0.0}, "chiller": {"output": 693.3, "since": 1710406800, "starts": 0, "day_ends": 0.0}}, "predictor": {"batches": [], "layering": {}}, "types": {"grid": "grid", "gas_grid": "grid", "pv": "pv", "boiler": "boiler", "heat_pump": "heat_pump", "chiller": "chiller", "battery": "battery", "hot_store": "thermal_storage", "cold_store": "thermal_storage", "machines": "demand", "heating": "demand", "cooling": "demand"}, "peak_charges": {"grid": {"so_far": 0.0, "period": "month", "interval": 3600}}}');
INSERT INTO "memory" VALUES('last_cycle','1710407100');
INSERT INTO "memory" VALUES('overrides','[{"asset": "battery", "setpoint": 0.0, "until": 1710410640, "since": 1710407040, "reason": "", "ended": null, "ending": null}]');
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
INSERT INTO "plans" VALUES(1,'hlc',1710406800,3600,2,'optimal',3.96346401594292401578e+04,4.0550083973313853676e+03,1.80073199999242206104e-03,X'789C93635A305F8289455B81CBC15E0948EB313531AB01B1019743BD0653CD772BA61B9A46406C039437617A66EEC1B2E4BB03107B01F94E2C25B93E420C0C4140EC07C40140B110209DC5F4E5710E53546F1E501D13D383FB2C5C2DD66C40710EAE867A3EA603FB0580E60A01D58A00C5C4B82E9C8FE26208486062488801F2E380E249403A03885380380DC86760686B6360E86D6660E0E585D0515B2198570A68DB150686F7A9100C920F53676090958460107FDA54061400120381F2B90C0C5E1320EA02021818CA9A20E216160C0CE1E11073E7CC8188CD05AA65380CC465A866209BC9C808613333A3CA31B3A1F1A1F24C4C108CAE1E590DC84C1006A983998F2C8E0F60B8038B3D830F000014E73D67');
INSERT INTO "plans" VALUES(7,'hlc',1710407100,3600,2,'optimal',3.75704027952978794938e+04,3.70634130133675762414e+03,1.21379300003354728687e-03,X'789C93635A305F8289455B81CBC15E0948EBB108C8AB01B1019743BD064B8FB815D30D4D2320B601CA9B30DD92F760D20A7500622F20DF89A5E4B28F1003431010FB017100502C044867317D799CC314D59BC7B2E43B13D3B5AB2C5C2DD66C40710EAE867A3EA60FEF0580E60A01D58A00C5C4B82E9C8FE26208486062488801F2E380E249407E060BC3A414203F0DC86760686B6360E86D6660E0E585D0F67510CC2BC5C0B0C493814160390483E49380EACDF82018C49FA6CE8002406220503E9781C16B020383AC2403434C2C0343591344DCC202684612C4DC3973206273816A190E0371199219207E1782CFC8086133334368261608666603D2AC4079060886C9C3003A1F590C642608333121CC471167C5D48B612E9ABB06370000B5F03924');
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
