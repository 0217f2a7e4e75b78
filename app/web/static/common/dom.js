// Building elements. Strings always become text nodes, so nothing a user wrote is read as markup.

export const byId = (id) => document.getElementById(id);

const isPresent = (value) => value !== null && value !== undefined && value !== false;

/** `el("p.muted", {id: "x", onclick}, "text", child)`. The attributes may be left out. */
export function el(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  if (classes.length) element.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (isPresent(value)) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(isPresent));
  return element;
}

/** Leaves unchanged text alone, so that a screen reader does not repeat it. */
export function setText(element, text) {
  if (element.textContent !== text) element.textContent = text;
}

/** Keeps an element's room while it is empty, so that the page does not jump under the pointer. */
export function holdHeight(element, isHeld) {
  if (!isHeld) element.style.minHeight = "";
  else element.style.minHeight ||= `${element.offsetHeight}px`;
}

export function button(label, onclick, style = "") {
  return el(`button.button${style}`, { type: "button", onclick }, label);
}

export const working = (text) => el("p.working", el("span.spinner"), text);

export function skeleton(lines) {
  return el(
    "div.skeleton",
    Array.from({ length: lines }, () => el("span")),
  );
}

let toastTimer;

export function toast(message, tone = "good") {
  const box = byId("toast");
  fill(box, el(`p.${tone}`, message));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => fill(box), tone === "good" ? 3000 : 9000);
}

/** A click handler that runs once at a time, shows that it is busy, and reports its failure. */
export function action(work) {
  return async ({ currentTarget: control }) => {
    if (control.ariaBusy === "true") return;
    control.ariaBusy = "true";
    try {
      await work();
    } catch (failure) {
      if (failure.name !== "AbortError") toast(failure.message, "bad");
    } finally {
      control.ariaBusy = null;
    }
  };
}

let lastId = 0;

export const uniqueId = () => `part-${++lastId}`;
