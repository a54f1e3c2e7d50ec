"use strict";
const byId = (id) => document.getElementById(id);
const nodes = JSON.parse(byId("policy").textContent);
const OTHER = "Missing, or another result";
// The nodes visited. A last entry of null stands for a result that has no branch.
let path = [0];

function element(tag, text) {
  return Object.assign(document.createElement(tag), { textContent: text });
}

function go(next) {
  path = next;
  show();
  byId("prompt").focus({ preventScroll: true });
}

function answer(text, child) {
  const button = element("button", text);
  button.classList.toggle("other", child === null);
  button.onclick = () => go([...path, child]);
  return button;
}

function show() {
  const visited = path.filter((at) => at !== null);
  const node = nodes[visited.at(-1)];
  const offTree = path.at(-1) === null;
  const done = offTree || node.test === null;
  const unseen = offTree || (done && node.unseen);
  byId("history").replaceChildren(...path.slice(1).map((at, step) =>
    element("li", `${nodes[path[step]].test}: ${at === null ? "another result" : nodes[at].result}`)));
  byId("prompt").textContent = done ? `Diagnosis: ${node.diagnosis}` : `Test ${node.test}`;
  byId("flag").hidden = !unseen;
  byId("odds").textContent = `${node.odds} (${offTree ? "before the last test; " : ""}${node.rows})`;
  byId("price").textContent = done ? `The tests cost ${node.spent}.` : `This test costs ${node.price}.`;
  byId("answers").replaceChildren(...done ? [] : [
    ...node.children.map((child) => answer(nodes[child].result, child)),
    answer(node.missingIsKnown ? "Another result" : OTHER, null),
  ]);
  byId("back").disabled = byId("restart").disabled = path.length === 1;
  highlight(visited);
}

function highlight(visited) {
  for (const group of document.querySelectorAll(".taken")) group.classList.remove("taken");
  for (const at of visited) {
    const group = byId(`n${at}`);
    group.classList.add("taken");
    group.parentNode.append(group); // on top of its siblings' lines
  }
  const tree = byId("tree");
  const frame = tree.getBoundingClientRect();
  const box = byId(`n${visited.at(-1)}`).querySelector("rect").getBoundingClientRect();
  // A test's branches are to its right, and the way to a diagnosis is to its left.
  const isLeaf = nodes[visited.at(-1)].test === null;
  tree.scrollBy(isLeaf ? box.right - frame.right + 40 : box.left - frame.left - 40,
    box.top - frame.top - frame.height / (isLeaf ? 2 : 5));
}

byId("back").onclick = () => go(path.slice(0, -1));
byId("restart").onclick = () => go([0]);
show();
