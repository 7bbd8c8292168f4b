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
INSERT INTO "alarms" VALUES(1,'override','heat_pump','warning','heat_pump is forced off by an operator until 2024-03-14 11:04.',1710407040,NULL,NULL);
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
INSERT INTO "audit" VALUES(1,1798160789,1710407040,'tester','127.0.0.1','POST','/api/v1/overrides','{"asset":"heat_pump","setpoint":0,"duration":"1 h"}',201);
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
INSERT INTO "batches" VALUES(1,'B240314-2','cooker_2','ham',1710402300,'finished',1,1710406740,1710407100,0,NULL);
INSERT INTO "batches" VALUES(2,'B240314-3','cooker_3','sausage',1710414000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(3,'B240314-4','cooker_4','sausage',1710424200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(4,'B240315-1','cooker_1','sausage',1710477600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(5,'B240315-2','cooker_2','pate',1710489000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(6,'B240315-3','cooker_3','ham',1710498600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(7,'B240315-4','cooker_4','ham',1710507900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(8,'B240316-1','cooker_1','bacon',1710563400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(9,'B240316-2','cooker_2','ham',1710573600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(10,'B240316-3','cooker_3','sausage',1710584700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(11,'B240317-1','cooker_1','ham',1710653100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(12,'B240317-2','cooker_2','pate',1710664500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(13,'B240318-1','cooker_1','bacon',1710739200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(14,'B240318-2','cooker_2','ham',1710750900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(15,'B240318-3','cooker_3','bacon',1710761700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(16,'B240318-4','cooker_4','pate',1710771600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(17,'B240319-1','cooker_1','ham',1710825900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(18,'B240319-2','cooker_2','ham',1710837000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(19,'B240319-3','cooker_3','sausage',1710846900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(20,'B240319-4','cooker_4','sausage',1710856500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(21,'B240319-5','cooker_1','pate',1710867900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(22,'B240320-1','cooker_1','bacon',1710910800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(23,'B240320-2','cooker_2','sausage',1710923100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(24,'B240320-3','cooker_3','sausage',1710935400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(25,'B240320-4','cooker_4','sausage',1710945000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(26,'B240320-5','cooker_1','ham',1710957600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(27,'B240321-1','cooker_1','pate',1710997800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(28,'B240321-2','cooker_2','sausage',1711008600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(29,'B240321-3','cooker_3','bacon',1711020900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(30,'B240321-4','cooker_4','sausage',1711030500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(31,'B240322-1','cooker_1','pate',1711084800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(32,'B240322-2','cooker_2','bacon',1711096500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(33,'B240322-3','cooker_3','pate',1711107600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(34,'B240322-4','cooker_4','bacon',1711119300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(35,'B240323-1','cooker_1','ham',1711170300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(36,'B240323-2','cooker_2','ham',1711182000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(37,'B240323-3','cooker_3','ham',1711191000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(38,'B240324-1','cooker_1','ham',1711257000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(39,'B240324-2','cooker_2','bacon',1711269600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(40,'B240324-3','cooker_3','sausage',1711280400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(41,'B240325-1','cooker_1','sausage',1711344600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(42,'B240325-2','cooker_2','sausage',1711354800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(43,'B240325-3','cooker_3','bacon',1711364100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(44,'B240325-4','cooker_4','bacon',1711375800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(45,'B240326-1','cooker_1','pate',1711429800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(46,'B240326-2','cooker_2','pate',1711440600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(47,'B240326-3','cooker_3','sausage',1711449900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(48,'B240326-4','cooker_4','sausage',1711459200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(49,'B240327-1','cooker_1','ham',1711517400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(50,'B240327-2','cooker_2','ham',1711530000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(51,'B240327-3','cooker_3','sausage',1711539000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(52,'B240327-4','cooker_4','sausage',1711548300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(53,'B240327-5','cooker_1','sausage',1711558200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(54,'B240328-1','cooker_1','sausage',1711600200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(55,'B240328-2','cooker_2','sausage',1711610100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(56,'B240328-3','cooker_3','sausage',1711619100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(57,'B240328-4','cooker_4','bacon',1711629600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(58,'B240329-1','cooker_1','sausage',1711688700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(59,'B240329-2','cooker_2','ham',1711701000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(60,'B240329-3','cooker_3','bacon',1711712700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(61,'B240329-4','cooker_4','sausage',1711722300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(62,'B240330-1','cooker_1','sausage',1711775100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(63,'B240330-2','cooker_2','sausage',1711787100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(64,'B240330-3','cooker_3','pate',1711797900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(65,'B240331-1','cooker_1','sausage',1711856100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(66,'B240331-2','cooker_2','ham',1711865400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(67,'B240401-1','cooker_1','sausage',1711943400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(68,'B240401-2','cooker_2','bacon',1711953900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(69,'B240401-3','cooker_3','pate',1711962900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(70,'B240401-4','cooker_4','ham',1711973700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(71,'B240402-1','cooker_1','sausage',1712031900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(72,'B240402-2','cooker_2','sausage',1712040900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(73,'B240402-3','cooker_3','sausage',1712051700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(74,'B240402-4','cooker_4','sausage',1712061000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(75,'B240402-5','cooker_1','ham',1712070900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(76,'B240403-1','cooker_1','sausage',1712115300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(77,'B240403-2','cooker_2','ham',1712126100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(78,'B240403-3','cooker_3','sausage',1712136300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(79,'B240403-4','cooker_4','sausage',1712147100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(80,'B240404-1','cooker_1','bacon',1712203500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(81,'B240404-2','cooker_2','pate',1712215800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(82,'B240404-3','cooker_3','sausage',1712226600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(83,'B240404-4','cooker_4','pate',1712235900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(84,'B240405-1','cooker_1','bacon',1712289300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(85,'B240405-2','cooker_2','sausage',1712300100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(86,'B240405-3','cooker_3','sausage',1712310900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(87,'B240405-4','cooker_4','pate',1712321100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(88,'B240405-5','cooker_1','pate',1712331600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(89,'B240406-1','cooker_1','sausage',1712376600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(90,'B240406-2','cooker_2','ham',1712386800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(91,'B240407-1','cooker_1','ham',1712462100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(92,'B240407-2','cooker_2','sausage',1712471700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(93,'B240407-3','cooker_3','sausage',1712484000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(94,'B240408-1','cooker_1','bacon',1712550600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(95,'B240408-2','cooker_2','ham',1712559900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(96,'B240408-3','cooker_3','bacon',1712569500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(97,'B240408-4','cooker_4','pate',1712578500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(98,'B240409-1','cooker_1','ham',1712635800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(99,'B240409-2','cooker_2','pate',1712646300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(100,'B240409-3','cooker_3','bacon',1712656200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(101,'B240409-4','cooker_4','sausage',1712667900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(102,'B240409-5','cooker_1','sausage',1712677500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(103,'B240410-1','cooker_1','sausage',1712721900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(104,'B240410-2','cooker_2','ham',1712731500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(105,'B240410-3','cooker_3','bacon',1712741100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(106,'B240410-4','cooker_4','sausage',1712750400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(107,'B240410-5','cooker_1','sausage',1712760600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(108,'B240411-1','cooker_1','pate',1712809200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(109,'B240411-2','cooker_2','ham',1712818200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(110,'B240411-3','cooker_3','pate',1712827200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(111,'B240411-4','cooker_4','sausage',1712839500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(112,'B240411-5','cooker_1','bacon',1712850300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(113,'B240412-1','cooker_1','sausage',1712895000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(114,'B240412-2','cooker_2','bacon',1712907000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(115,'B240412-3','cooker_3','bacon',1712916300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(116,'B240412-4','cooker_4','bacon',1712926200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(117,'B240413-1','cooker_1','pate',1712982600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(118,'B240413-2','cooker_2','sausage',1712992500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(119,'B240414-1','cooker_1','sausage',1713066600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(120,'B240414-2','cooker_2','bacon',1713077100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(121,'B240414-3','cooker_3','ham',1713087600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(122,'B240415-1','cooker_1','bacon',1713153600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(123,'B240415-2','cooker_2','bacon',1713162900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(124,'B240415-3','cooker_3','bacon',1713172500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(125,'B240415-4','cooker_4','ham',1713184500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(126,'B240416-1','cooker_1','sausage',1713238800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(127,'B240416-2','cooker_2','bacon',1713247800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(128,'B240416-3','cooker_3','sausage',1713258600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(129,'B240416-4','cooker_4','ham',1713268500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(130,'B240417-1','cooker_1','bacon',1713327000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(131,'B240417-2','cooker_2','bacon',1713336000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(132,'B240417-3','cooker_3','ham',1713345000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(133,'B240417-4','cooker_4','pate',1713354300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(134,'B240417-5','cooker_1','sausage',1713366900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(135,'B240418-1','cooker_1','sausage',1713413700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(136,'B240418-2','cooker_2','ham',1713423300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(137,'B240418-3','cooker_3','sausage',1713432900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(138,'B240418-4','cooker_4','sausage',1713443700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(139,'B240418-5','cooker_1','bacon',1713454500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(140,'B240419-1','cooker_1','ham',1713501000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(141,'B240419-2','cooker_2','sausage',1713510600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(142,'B240419-3','cooker_3','sausage',1713519600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(143,'B240419-4','cooker_4','bacon',1713530700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(144,'B240419-5','cooker_1','sausage',1713542100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(145,'B240420-1','cooker_1','pate',1713586200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(146,'B240420-2','cooker_2','sausage',1713597000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(147,'B240421-1','cooker_1','bacon',1713670500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(148,'B240421-2','cooker_2','pate',1713681900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(149,'B240422-1','cooker_1','sausage',1713758400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(150,'B240422-2','cooker_2','bacon',1713769500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(151,'B240422-3','cooker_3','sausage',1713778800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(152,'B240422-4','cooker_4','ham',1713788400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(153,'B240422-5','cooker_1','bacon',1713798900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(154,'B240423-1','cooker_1','pate',1713844200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(155,'B240423-2','cooker_2','bacon',1713854400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(156,'B240423-3','cooker_3','bacon',1713866100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(157,'B240423-4','cooker_4','pate',1713876000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(158,'B240424-1','cooker_1','ham',1713930900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(159,'B240424-2','cooker_2','ham',1713940500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(160,'B240424-3','cooker_3','sausage',1713952800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(161,'B240424-4','cooker_4','sausage',1713965100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(162,'B240425-1','cooker_1','sausage',1714018800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(163,'B240425-2','cooker_2','sausage',1714028400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(164,'B240425-3','cooker_3','pate',1714041000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(165,'B240425-4','cooker_4','bacon',1714053300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(166,'B240426-1','cooker_1','ham',1714103700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(167,'B240426-2','cooker_2','pate',1714114500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(168,'B240426-3','cooker_3','ham',1714125000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(169,'B240426-4','cooker_4','sausage',1714135800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(170,'B240426-5','cooker_1','pate',1714145700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(171,'B240427-1','cooker_1','bacon',1714192200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(172,'B240427-2','cooker_2','sausage',1714203000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(173,'B240427-3','cooker_3','bacon',1714212000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(174,'B240428-1','cooker_1','ham',1714278600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(175,'B240428-2','cooker_2','bacon',1714288800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(176,'B240429-1','cooker_1','bacon',1714362000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(177,'B240429-2','cooker_2','sausage',1714371600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(178,'B240429-3','cooker_3','pate',1714382100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(179,'B240429-4','cooker_4','sausage',1714391100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(180,'B240429-5','cooker_1','sausage',1714401900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(181,'B240430-1','cooker_1','pate',1714447800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(182,'B240430-2','cooker_2','ham',1714459800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(183,'B240430-3','cooker_3','sausage',1714471200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(184,'B240430-4','cooker_4','bacon',1714481400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(185,'B240430-5','cooker_1','sausage',1714493400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(186,'B240501-1','cooker_1','bacon',1714535100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(187,'B240501-2','cooker_2','sausage',1714547100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(188,'B240501-3','cooker_3','sausage',1714559700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(189,'B240501-4','cooker_4','ham',1714569900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(190,'B240501-5','cooker_1','sausage',1714581300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(191,'B240502-1','cooker_1','bacon',1714623000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(192,'B240502-2','cooker_2','sausage',1714634100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(193,'B240502-3','cooker_3','sausage',1714645800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(194,'B240502-4','cooker_4','pate',1714656300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(195,'B240502-5','cooker_1','sausage',1714668600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(196,'B240503-1','cooker_1','pate',1714709400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(197,'B240503-2','cooker_2','ham',1714721400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(198,'B240503-3','cooker_3','sausage',1714731900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(199,'B240503-4','cooker_4','sausage',1714744200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(200,'B240503-5','cooker_1','sausage',1714755000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(201,'B240504-1','cooker_1','sausage',1714794600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(202,'B240504-2','cooker_2','bacon',1714806300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(203,'B240505-1','cooker_1','pate',1714881300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(204,'B240505-2','cooker_2','sausage',1714892100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(205,'B240506-1','cooker_1','sausage',1714968900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(206,'B240506-2','cooker_2','sausage',1714981200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(207,'B240506-3','cooker_3','sausage',1714991100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(208,'B240506-4','cooker_4','bacon',1715001000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(209,'B240506-5','cooker_1','bacon',1715012700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(210,'B240507-1','cooker_1','ham',1715052900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(211,'B240507-2','cooker_2','ham',1715064600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(212,'B240507-3','cooker_3','pate',1715073600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(213,'B240507-4','cooker_4','bacon',1715083800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(214,'B240507-5','cooker_1','ham',1715093400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(215,'B240508-1','cooker_1','pate',1715141100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(216,'B240508-2','cooker_2','sausage',1715151600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(217,'B240508-3','cooker_3','pate',1715163300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(218,'B240508-4','cooker_4','ham',1715175900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(219,'B240509-1','cooker_1','bacon',1715227500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(220,'B240509-2','cooker_2','sausage',1715238300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(221,'B240509-3','cooker_3','sausage',1715249100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(222,'B240509-4','cooker_4','bacon',1715258700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(223,'B240509-5','cooker_1','bacon',1715268600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(224,'B240510-1','cooker_1','bacon',1715314500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(225,'B240510-2','cooker_2','sausage',1715324100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(226,'B240510-3','cooker_3','sausage',1715335200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(227,'B240510-4','cooker_4','bacon',1715346600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(228,'B240510-5','cooker_1','pate',1715356200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(229,'B240511-1','cooker_1','sausage',1715399700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(230,'B240511-2','cooker_2','ham',1715409900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(231,'B240512-1','cooker_1','sausage',1715485500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(232,'B240512-2','cooker_2','ham',1715495700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(233,'B240513-1','cooker_1','sausage',1715573700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(234,'B240513-2','cooker_2','ham',1715582700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(235,'B240513-3','cooker_3','sausage',1715592900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(236,'B240513-4','cooker_4','bacon',1715602500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(237,'B240514-1','cooker_1','ham',1715657400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(238,'B240514-2','cooker_2','sausage',1715667900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(239,'B240514-3','cooker_3','sausage',1715678100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(240,'B240514-4','cooker_4','sausage',1715687100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(241,'B240514-5','cooker_1','sausage',1715699700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(242,'B240515-1','cooker_1','ham',1715745900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(243,'B240515-2','cooker_2','sausage',1715755200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(244,'B240515-3','cooker_3','bacon',1715767200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(245,'B240515-4','cooker_4','bacon',1715776500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(246,'B240516-1','cooker_1','bacon',1715832300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(247,'B240516-2','cooker_2','pate',1715841600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(248,'B240516-3','cooker_3','ham',1715850600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(249,'B240516-4','cooker_4','ham',1715860200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(250,'B240516-5','cooker_1','pate',1715872200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(251,'B240517-1','cooker_1','bacon',1715920200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(252,'B240517-2','cooker_2','pate',1715932500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(253,'B240517-3','cooker_3','ham',1715945100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(254,'B240517-4','cooker_4','ham',1715957400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(255,'B240518-1','cooker_1','bacon',1716005100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(256,'B240518-2','cooker_2','bacon',1716015300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(257,'B240519-1','cooker_1','ham',1716092100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(258,'B240519-2','cooker_2','ham',1716102300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(259,'B240519-3','cooker_3','sausage',1716113700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(260,'B240520-1','cooker_1','sausage',1716178800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(261,'B240520-2','cooker_2','bacon',1716191400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(262,'B240520-3','cooker_3','bacon',1716202800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(263,'B240520-4','cooker_4','pate',1716213300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(264,'B240521-1','cooker_1','ham',1716265800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(265,'B240521-2','cooker_2','pate',1716278400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(266,'B240521-3','cooker_3','sausage',1716287400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(267,'B240521-4','cooker_4','bacon',1716299100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(268,'B240522-1','cooker_1','sausage',1716352200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(269,'B240522-2','cooker_2','bacon',1716361800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(270,'B240522-3','cooker_3','sausage',1716370800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(271,'B240522-4','cooker_4','pate',1716382800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(272,'B240523-1','cooker_1','ham',1716436500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(273,'B240523-2','cooker_2','sausage',1716447000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(274,'B240523-3','cooker_3','pate',1716457800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(275,'B240523-4','cooker_4','ham',1716468000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(276,'B240524-1','cooker_1','sausage',1716522900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(277,'B240524-2','cooker_2','bacon',1716531900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(278,'B240524-3','cooker_3','sausage',1716543300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(279,'B240524-4','cooker_4','ham',1716552300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(280,'B240525-1','cooker_1','pate',1716609600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(281,'B240525-2','cooker_2','sausage',1716621600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(282,'B240526-1','cooker_1','pate',1716694500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(283,'B240526-2','cooker_2','ham',1716705900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(284,'B240527-1','cooker_1','ham',1716780600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(285,'B240527-2','cooker_2','ham',1716792000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(286,'B240527-3','cooker_3','sausage',1716804300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(287,'B240527-4','cooker_4','sausage',1716816600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(288,'B240528-1','cooker_1','ham',1716867300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(289,'B240528-2','cooker_2','pate',1716879900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(290,'B240528-3','cooker_3','bacon',1716891600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(291,'B240528-4','cooker_4','sausage',1716903900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(292,'B240528-5','cooker_1','bacon',1716913500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(293,'B240529-1','cooker_1','bacon',1716954600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(294,'B240529-2','cooker_2','sausage',1716966000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(295,'B240529-3','cooker_3','sausage',1716978300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(296,'B240529-4','cooker_4','sausage',1716990000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(297,'B240529-5','cooker_1','sausage',1717001400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(298,'B240530-1','cooker_1','bacon',1717039800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(299,'B240530-2','cooker_2','bacon',1717049100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(300,'B240530-3','cooker_3','bacon',1717058700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(301,'B240530-4','cooker_4','pate',1717071000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(302,'B240531-1','cooker_1','sausage',1717128900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(303,'B240531-2','cooker_2','sausage',1717138200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(304,'B240531-3','cooker_3','sausage',1717149000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(305,'B240531-4','cooker_4','bacon',1717158600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(306,'B240601-1','cooker_1','bacon',1717215000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(307,'B240601-2','cooker_2','pate',1717224000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(308,'B240601-3','cooker_3','sausage',1717235400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(309,'B240602-1','cooker_1','sausage',1717302600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(310,'B240602-2','cooker_2','pate',1717313700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(311,'B240602-3','cooker_3','pate',1717323000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(312,'B240603-1','cooker_1','bacon',1717386900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(313,'B240603-2','cooker_2','sausage',1717397700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(314,'B240603-3','cooker_3','sausage',1717409700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(315,'B240603-4','cooker_4','sausage',1717419600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(316,'B240603-5','cooker_1','pate',1717429500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(317,'B240604-1','cooker_1','pate',1717473900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(318,'B240604-2','cooker_2','pate',1717483800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(319,'B240604-3','cooker_3','sausage',1717496400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(320,'B240604-4','cooker_4','bacon',1717508100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(321,'B240605-1','cooker_1','bacon',1717558200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(322,'B240605-2','cooker_2','sausage',1717567500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(323,'B240605-3','cooker_3','sausage',1717577400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(324,'B240605-4','cooker_4','bacon',1717586400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(325,'B240606-1','cooker_1','bacon',1717648200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(326,'B240606-2','cooker_2','sausage',1717658100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(327,'B240606-3','cooker_3','sausage',1717667400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(328,'B240606-4','cooker_4','bacon',1717677600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(329,'B240607-1','cooker_1','bacon',1717733400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(330,'B240607-2','cooker_2','bacon',1717743600,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(331,'B240607-3','cooker_3','pate',1717755000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(332,'B240607-4','cooker_4','sausage',1717766700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(333,'B240608-1','cooker_1','pate',1717821000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(334,'B240608-2','cooker_2','pate',1717831800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(335,'B240609-1','cooker_1','ham',1717903800,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(336,'B240609-2','cooker_2','bacon',1717914000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(337,'B240609-3','cooker_3','pate',1717923000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(338,'B240610-1','cooker_1','bacon',1717991700,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(339,'B240610-2','cooker_2','ham',1718003400,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(340,'B240610-3','cooker_3','bacon',1718013900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(341,'B240610-4','cooker_4','sausage',1718023200,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(342,'B240611-1','cooker_1','bacon',1718076900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(343,'B240611-2','cooker_2','ham',1718089500,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(344,'B240611-3','cooker_3','sausage',1718102100,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(345,'B240611-4','cooker_4','ham',1718112900,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(346,'B240612-1','cooker_1','pate',1718166000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(347,'B240612-2','cooker_2','pate',1718175300,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(348,'B240612-3','cooker_3','sausage',1718187000,'planned',1,NULL,NULL,0,NULL);
INSERT INTO "batches" VALUES(349,'B240612-4','cooker_4','ham',1718196600,'planned',1,NULL,NULL,0,NULL);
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
INSERT INTO "cycles" VALUES(1710406800,'auto','llc','normal',1,1.22011886999871421721e-01);
INSERT INTO "cycles" VALUES(1710406860,'auto','llc','normal',1,7.7590999999301857315e-03);
INSERT INTO "cycles" VALUES(1710406920,'auto','llc','normal',1,1.61132949999682750785e-02);
INSERT INTO "cycles" VALUES(1710406980,'auto','llc','normal',1,1.4923094999858221854e-02);
INSERT INTO "cycles" VALUES(1710407040,'auto','llc','normal',1,1.64615570001842570491e-02);
INSERT INTO "cycles" VALUES(1710407100,'auto','llc','normal',1,9.08760600000277918297e-02);
CREATE TABLE ems_backup_tokens (text TEXT NOT NULL);
INSERT INTO "ems_backup_tokens" VALUES('{
  "tokens": [
    {
      "name": "tester",
      "role": "operator",
      "created": 1798160786,
      "sha256": "ce85507374c72fe1934661583f93862963bb3da707a099ec4a6616b73c9fe294"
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
INSERT INTO "memory" VALUES('transaction','"6b5dfc5623e5ed35"');
INSERT INTO "memory" VALUES('mode','{"set": "auto", "configured": "auto", "chosen": false, "forced": false}');
INSERT INTO "memory" VALUES('state_file','["acba130286032dbb", 9]');
INSERT INTO "memory" VALUES('snapshot','{"time": 1710407100, "assets": {"heat_pump": {"output": 0.0, "starts": 0, "day_ends": 0.0}}, "predictor": {"batches": [{"id": "B240312-3", "consumer": "cooker_3", "start": 1710242700, "status": "finished", "end_temperature": 72.0, "started": null, "finished": null, "affected": false, "seen_whole": true, "estimate": null}, {"id": "B240312-4", "consumer": "cooker_4", "start": 1710254100, "status": "finished", "end_temperature": 58.0, "started": null, "finished": null, "affected": false, "seen_whole": true, "estimate": null}, {"id": "B240313-1", "consumer": "cooker_1", "start": 1710304800, "status": "finished", "end_temperature": 72.0, "started": null, "finished": null, "affected": false, "seen_whole": true, "estimate": null}, {"id": "B240313-2", "consumer": "cooker_2", "start": 1710314700, "status": "finished", "end_temperature": 72.0, "started": null, "finished": null, "affected": false, "seen_whole": true, "estimate": null}, {"id": "B240313-3", "consumer": "cooker_3", "start": 1710325800, "status": "finished", "end_temperature": 78.0, "started": null, "finished": null, "affected": false, "seen_whole": true, "estimate": null}, {"id": "B240313-4", "consumer": "cooker_4", "start": 1710335400, "status": "finished", "end_temperature": 68.0, "started": null, "finished": null, "affected": false, "seen_whole": true, "estimate": null}, {"id": "B240314-1", "consumer": "cooker_1", "start": 1710392700, "status": "finished", "end_temperature": 58.0, "started": null, "finished": null, "affected": false, "seen_whole": true, "estimate": null}, {"id": "B240314-2", "consumer": "cooker_2", "start": 1710402300, "status": "finished", "end_temperature": 68.0, "started": 1710406740, "finished": 1710407100, "affected": false, "seen_whole": false, "estimate": null}], "layering": {"tank": 0.0}}, "types": {"grid": "grid", "heat_pump": "heat_pump", "tank": "thermal_storage", "cooker_1": "batch_consumer", "cooker_2": "batch_consumer", "cooker_3": "batch_consumer", "cooker_4": "batch_consumer"}, "peak_charges": {}}');
INSERT INTO "memory" VALUES('last_cycle','1710407100');
INSERT INTO "memory" VALUES('overrides','[{"asset": "heat_pump", "setpoint": 0.0, "until": 1710410640, "since": 1710407040, "reason": "", "ended": null, "ending": null}]');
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
INSERT INTO "plans" VALUES(1,'hlc',1710406800,900,8,'searched',1.46633537252650669735e+00,1.96633537252650669735e+00,3.94502970000303321285e-02,X'789C136061606070B0B77760E080B384B8602C2E36202BC0DF3F80414188010A5438BEBDFE066669C0C574E02C26B80E161E17670686EC1C060636B8AC08178B249306BB3E038314CBDB3B6FC17688713148ABD8FC8BF36C97E04A4986A8936183A90383394080CEE20502084B0208189041C0C20006BC00AAE3C4090686C99351A5F6EE639006422060E56685DAE61728C1C7CA6ACCC4C0C0CE8EA90E07600602088B110850A4985898F0BB0FAA83098B32FC62302BB1AB1B8C000013ED24B0');
INSERT INTO "plans" VALUES(7,'hlc',1710407100,900,8,'searched',1.92212359311091862679e+00,9.89581290459094452694e+03,8.37823000006210349965e-03,X'789C136061000187D4CF1C7096101784656FCFC5066605A82E561062800215384B03CED281B398E03A58785C9C1918B2731818D8E0B2225C1DB3816AD416DC9782DB26C65553CDC090AE739841822B2519A24E860DA60EAA710EDF760C162F2F2F9425C165C2401A00EB3871828161F2645489DD7B8084B48431B26DCCCC0C0C8D479C805C76761CEA1818183158CC207D50116606D20058071313A604861823C47D302B71AA1BA40000BB9320E6');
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
