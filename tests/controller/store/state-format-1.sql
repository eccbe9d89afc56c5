-- A state file of format 1, as text. Never change it: every later version must open it.
PRAGMA application_id = 1297108051;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE facts (name TEXT PRIMARY KEY, record TEXT NOT NULL, crc INTEGER NOT NULL);
INSERT INTO "facts" VALUES('network','{"name":"mesh","fingerprint":"2210498a2e2866b9b569da4bd93ca41a5a264af9e4734133356367021fb8d0e6"}',1479737416);
INSERT INTO "facts" VALUES('next_id','5',3574813234);
INSERT INTO "facts" VALUES('capacities','{"6":1000000}',742574873);
CREATE TABLE lsps (id INTEGER PRIMARY KEY, record TEXT NOT NULL, crc INTEGER NOT NULL);
INSERT INTO "lsps" VALUES(1,'{"id":1,"spec":{"source":"a","target":"d","bandwidth":2000000,"name":"voice ''Z\u00fcrich''","match":{"protocol":17,"source_port":5060,"target_port":5061,"dscp":46},"two_way":true,"constraints":{"hops":[{"node":"b","loose":true}],"exclude_links":[6],"exclude_nodes":[],"include_any":[],"include_all":[],"exclude_colours":[],"max_hops":3,"max_delay":2.5},"setup_priority":3,"hold_priority":1,"protected":true},"own_port":null,"meters":[1,1],"route":[{"links":[2,4],"labels":[16,17]},{"links":[5,3],"labels":[18,19]}],"standby":[{"links":[0],"labels":[20]},{"links":[1],"labels":[21]}],"down_reason":""}',1651838534);
INSERT INTO "lsps" VALUES(2,'{"id":2,"spec":{"source":"c","target":"e","bandwidth":1000000,"name":"","match":null,"two_way":false,"constraints":{"hops":[],"exclude_links":[],"exclude_nodes":[],"include_any":[],"include_all":[],"exclude_colours":[],"max_hops":null,"max_delay":null},"setup_priority":7,"hold_priority":7,"protected":false},"own_port":10000,"meters":[1],"route":[{"links":[8],"labels":[22]}],"standby":[],"down_reason":""}',967509152);
INSERT INTO "lsps" VALUES(3,'{"id":3,"spec":{"source":"a","target":"c","bandwidth":5000000,"name":"","match":null,"two_way":false,"constraints":{"hops":[{"node":"c","loose":false}],"exclude_links":[],"exclude_nodes":[],"include_any":[],"include_all":[],"exclude_colours":[],"max_hops":null,"max_delay":null},"setup_priority":7,"hold_priority":7,"protected":false},"own_port":10000,"meters":[2],"route":[],"standby":[],"down_reason":"link a->c shrank"}',2336887414);
COMMIT;
