-- Made by the first release, which read each row of a table as a link both ways. Never change it.
PRAGMA application_id = 1297108051;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE facts (name TEXT PRIMARY KEY, record TEXT NOT NULL, crc INTEGER NOT NULL);
INSERT INTO "facts" VALUES('network','{"name":"both","fingerprint":"c760cae22756b29398fed89933b4807f9eff3b6ee793bb5d3af4701bbeaceb20"}',2299812727);
INSERT INTO "facts" VALUES('next_id','3',1014036231);
INSERT INTO "facts" VALUES('capacities','{}',2688638336);
CREATE TABLE lsps (id INTEGER PRIMARY KEY, record TEXT NOT NULL, crc INTEGER NOT NULL);
INSERT INTO "lsps" VALUES(1,'{"id":1,"spec":{"source":"1","target":"3","bandwidth":30000000,"name":"","match":null,"two_way":false,"constraints":{"hops":[],"exclude_links":[],"exclude_nodes":[],"include_any":[],"include_all":[],"exclude_colours":[],"max_hops":null,"max_delay":null},"setup_priority":7,"hold_priority":7,"protected":false},"own_port":10000,"meters":[1],"route":[{"links":[0,4],"labels":[16,17]}],"standby":[],"down_reason":""}',961413203);
INSERT INTO "lsps" VALUES(2,'{"id":2,"spec":{"source":"1","target":"3","bandwidth":30000000,"name":"","match":null,"two_way":false,"constraints":{"hops":[],"exclude_links":[],"exclude_nodes":[],"include_any":[],"include_all":[],"exclude_colours":[],"max_hops":null,"max_delay":null},"setup_priority":7,"hold_priority":7,"protected":false},"own_port":10001,"meters":[2],"route":[{"links":[0,7],"labels":[18,19]}],"standby":[],"down_reason":""}',121943896);
COMMIT;
