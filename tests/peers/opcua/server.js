// A PLC-like OPC UA server on node-opcua, a stack that shares no code with the gateway's.
//
//   node server.js PORT PKI_FOLDER
//
// Prints a line of JSON when it listens, and its state for each line on stdin. Ends when stdin does.
"use strict";

const path = require("node:path");
const readline = require("node:readline");

// The library logs to stdout, which is kept for the answers.
console.log = console.error;
const { DataType, MessageSecurityMode, OPCUACertificateManager, OPCUAServer, SecurityPolicy, StatusCodes } =
  require("node-opcua");

const [port, pki] = process.argv.slice(2);
const PASSWORDS = new Map([["ems", "correct hörse"], ["guest", "just looking"]]);
const NODES_PER_CALL = 10;
const SESSIONS = 3;
const MANY = 250;

const answer = (object) => process.stdout.write(`${JSON.stringify(object)}\n`);
const certificateStore = (name) =>
  new OPCUACertificateManager({ rootFolder: path.join(pki, name), automaticallyAcceptUnknownCertificate: false });

// Siemens refuses a write that carries a timestamp, and WAGO one that carries a status.
function refuseDecoratedWrites(variable) {
  const write = variable.writeAttribute.bind(variable);
  variable.writeAttribute = (context, request, done) => {
    const { sourceTimestamp, serverTimestamp, statusCode } = request.value;
    const decorated = sourceTimestamp || serverTimestamp || !statusCode.isGood();
    return decorated ? done(null, StatusCodes.BadWriteNotSupported) : write(context, request, done);
  };
}

function addVariables(addressSpace) {
  const namespace = addressSpace.registerNamespace("urn:plant");
  const folder = (browseName) =>
    namespace.addFolder(addressSpace.rootFolder.objects, { browseName, nodeId: `s=${browseName}` });
  const [plant, many] = [folder("Plant"), folder("Many")];
  const variables = {};

  function add(name, type, value, { access = "CurrentRead | CurrentWrite", parent = plant, status, time } = {}) {
    const variable = namespace.addVariable({
      organizedBy: parent,
      browseName: name,
      nodeId: `s=${name}`,
      dataType: type,
      accessLevel: access,
      userAccessLevel: access,
    });
    variable.setValueFromSource({ dataType: DataType[type], value }, status, time);
    refuseDecoratedWrites(variable);
    variables[name] = variable;
  }

  add("Real", "Float", 0);
  add("LReal", "Double", 0);
  add("Int", "Int16", 0);
  add("Bool", "Boolean", false);
  add("|var|WAGO 750-8212 PFC200 G2.Application.Ems.Setpoint", "Float", 0);
  add(`"Tank's DB"."T$1"`, "Float", 61.3, { access: "CurrentRead" });
  add("Locked", "Double", 7, { access: "CurrentRead" });
  add("Broken", "Double", 55, { status: StatusCodes.BadSensorFailure });
  add("Doubtful", "Double", 66, { status: StatusCodes.UncertainLastUsableValue });
  add("HourOld", "Double", 5, { time: new Date(Date.now() - 3600e3) });
  for (let place = 0; place < MANY; place++) add(`v${place}`, "Double", place, { parent: many });
  return variables;
}

async function main() {
  const server = new OPCUAServer({
    port: Number(port),
    host: "127.0.0.1",
    hostname: "127.0.0.1",
    serverCertificateManager: certificateStore("server"),
    userCertificateManager: certificateStore("users"),
    securityModes: [MessageSecurityMode.Sign, MessageSecurityMode.SignAndEncrypt],
    securityPolicies: [
      SecurityPolicy.Basic256Sha256,
      SecurityPolicy.Aes128_Sha256_RsaOaep,
      SecurityPolicy.Aes256_Sha256_RsaPss,
    ],
    allowAnonymous: false,
    userManager: { isValidUser: (user, password) => PASSWORDS.get(user) === password },
    maxConnectionsPerEndpoint: 50,
    serverCapabilities: {
      maxSessions: SESSIONS,
      operationLimits: { maxNodesPerRead: NODES_PER_CALL, maxNodesPerWrite: NODES_PER_CALL },
    },
  });
  await server.initialize();
  const variables = addVariables(server.engine.addressSpace);
  await server.start();
  answer({ certificate: server.certificateFile });

  for await (const _ of readline.createInterface({ input: process.stdin })) {
    const values = Object.entries(variables).map(([name, variable]) => [name, variable.readValue().value.value]);
    answer({ sessions: server.currentSessionCount, values: Object.fromEntries(values) });
  }
  process.exit(0);
}

main().catch((error) => {
  console.error(error);
  process.exit(1);
});
