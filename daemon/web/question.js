// The form that asks before a verb. It stands in the page, since a dialog would cover STOP.
import { byId, element, setText } from "./page.js";

const LONGEST_FIELD = 100;

const form = /** @type {HTMLFormElement} */ (byId("question"));
const operator = /** @type {HTMLInputElement} */ (byId("operator"));
operator.value = localStorage.getItem("operator") || "";

export function operatorName() {
  return operator.value;
}

export function closeQuestion() {
  form.hidden = true;
}

function textField() {
  const input = document.createElement("input");
  input.maxLength = LONGEST_FIELD;
  return input;
}

/**
 * A barcode reader ends each label with Enter, which must not start the run.
 * @param {KeyboardEvent} event
 * @param {HTMLInputElement[]} inputs
 */
function moveOnAtEnter(event, inputs) {
  if (event.key !== "Enter") return;
  if (!(event.target instanceof HTMLInputElement)) return;

  event.preventDefault();
  const next = inputs[inputs.indexOf(event.target) + 1] || operator;
  next.focus();
}

/**
 * @param {object} question
 * @param {string} question.text
 * @param {string} question.button the text of the button that confirms
 * @param {string[]} [question.fields] a label for each text field
 * @param {(values: string[]) => void} question.onConfirm
 */
export function ask({ text, button, fields = [], onConfirm }) {
  const inputs = fields.map(textField);
  const labelled = inputs.map((input, index) => element("label", "", fields[index], input));
  setText("question-text", text);
  setText("confirm", button);
  byId("question-fields").replaceChildren(...labelled);

  form.onkeydown = (event) => moveOnAtEnter(event, inputs);
  form.onsubmit = (event) => {
    event.preventDefault();
    localStorage.setItem("operator", operator.value);
    onConfirm(inputs.map((input) => input.value));
  };

  form.hidden = false;
  form.scrollIntoView({ block: "nearest" });
}
