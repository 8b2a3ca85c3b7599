// The same server as ../asyncua_server.py, by node-opcua: node server.js PORT FOLDER
const fs = require("fs");
const readline = require("readline");
const ua = require("node-opcua");
const { celsius, folder, newServer, start } = require("./common");

async function main() {
  const server = await newServer("reader", {
    securityPolicies: [ua.SecurityPolicy.None, ua.SecurityPolicy.Basic256Sha256],
    serverCapabilities: { minSupportedSampleRate: 0, operationLimits: { maxNodesPerRead: 3, maxMonitoredItemsPerCall: 2 } },
  });
  const space = server.engine.addressSpace;
  const namespace = space.registerNamespace("urn:column");
  const unit = namespace.addFolder(space.rootFolder.objects, { browseName: "Unit" });
  const loop = namespace.addObject({ organizedBy: unit, browseName: "FI_2" });
  const variable = (parent, browseName, id, dataType) => ({ componentOf: parent, browseName, nodeId: `s=${id}`, dataType, minimumSamplingInterval: 0 });
  const nodes = {
    flow: namespace.addVariable(variable(unit, "FI-1", "flow", "Double")),
    hot: namespace.addAnalogDataItem({ ...variable(unit, "TI-1", "hot", "Float"), ...celsius }),
    pv: namespace.addVariable(variable(loop, "PV", "pv", "Double")),
    sp: namespace.addVariable(variable(loop, "SP", "sp", "Double")),
  };
  for (const name of ["flow", "hot"]) space.installHistoricalDataNode(nodes[name], { maxOnlineValues: 100000 });

  const write = (line) => {
    const [name, value, status, milliseconds] = JSON.parse(line);
    nodes[name].setValueFromSource({ dataType: name === "hot" ? "Float" : "Double", value }, ua.StatusCodes[status], new Date(milliseconds));
  };
  fs.readFileSync(`${folder}/past`, "utf8").split("\n").filter(Boolean).forEach(write);
  await start(server);
  for await (const line of readline.createInterface({ input: process.stdin })) {
    write(line);
    console.log("done");
  }
  process.exit();
}

main();
