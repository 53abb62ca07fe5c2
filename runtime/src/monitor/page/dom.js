// Building the page. Strings become text nodes here, so nothing from the PLC is ever markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {string} className
 * @param {...(Node | string)} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

/**
 * @param {string} id
 * @returns {HTMLElement}
 */
export function byId(id) {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

/**
 * Leaves equal text alone, which keeps a selection and spares a layout.
 * @param {Element} element
 * @param {string} text
 * @returns {void}
 */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/**
 * @param {string} name
 * @returns {void}
 */
export function openTab(name) {
  for (const tab of document.querySelectorAll("[role=tab]")) {
    const panel = byId(tab.getAttribute("aria-controls") ?? "");
    panel.hidden = panel.id !== name;
    tab.setAttribute("aria-selected", String(!panel.hidden));
  }
}

/**
 * @param {string} name What the ids of the form and its input start with.
 * @param {(text: string) => void} act
 * @returns {void}
 */
export function onSubmit(name, act) {
  byId(`${name}-form`).addEventListener("submit", (event) => {
    event.preventDefault();
    act(field(`${name}-input`).value.trim());
  });
}

/**
 * Shows the outcome of a command until it is clicked away or another comes.
 * @param {string} text
 * @param {boolean} isBad
 * @returns {void}
 */
export function notify(text, isBad) {
  Object.assign(byId("notice"), { textContent: text, className: isBad ? "bad" : "", hidden: !text });
}

/**
 * @param {unknown} error
 * @returns {void}
 */
export function complain(error) {
  notify(error instanceof Error ? error.message : String(error), true);
}

/**
 * @param {string} id
 * @returns {HTMLInputElement}
 */
export function field(id) {
  return /** @type {HTMLInputElement} */ (byId(id));
}

/**
 * @param {string} className
 * @param {() => unknown} act
 * @param {...(Node | string)} children
 * @returns {HTMLButtonElement}
 */
export function button(className, act, ...children) {
  const element = make("button", className, ...children);
  element.addEventListener("click", act);
  return element;
}

/** @type {WeakMap<Element, string>} */
const contents = new WeakMap();

/**
 * Fills an element anew only when its data have changed, so that no click is lost.
 * @param {string} id
 * @param {unknown} data
 * @param {() => Node[]} build
 * @returns {void}
 */
export function rebuild(id, data, build) {
  const [element, content] = [byId(id), JSON.stringify(data)];
  if (contents.get(element) !== content) element.replaceChildren(...build());
  contents.set(element, content);
}

/**
 * Asks before something that can move a real machine.
 * @param {string} question
 * @param {string} yes
 * @returns {Promise<boolean>}
 */
export async function isConfirmed(question, yes) {
  if (document.documentElement.classList.contains("simulated")) return true;
  const dialog = /** @type {HTMLDialogElement} */ (byId("question"));
  setText(byId("question-text"), question);
  setText(byId("question-yes"), yes);
  dialog.returnValue = "";
  dialog.showModal();
  await new Promise((closed) => dialog.addEventListener("close", closed, { once: true }));
  return dialog.returnValue === "yes";
}
