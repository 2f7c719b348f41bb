// Asks for a login.

import { signIn } from "./api.js";
import { html } from "./dom.js";
import { errorBox, labelled, panel } from "./widgets.js";

/**
 * @param {HTMLElement} main
 * @param {() => void} signedIn
 */
export function showLogin(main, signedIn) {
  const user = html("input", {
    name: "user",
    autocomplete: "username",
    autocapitalize: "off",
    required: true,
  });
  const password = html("input", {
    name: "password",
    type: "password",
    autocomplete: "current-password",
  });
  const [errors, report] = errorBox();
  const submit = html("button", { class: "primary" }, "Sign in");
  const form = html(
    "form",
    { class: "login" },
    panel("Sign in", labelled("User", user), labelled("Password", password), errors, submit),
  );
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    signIn(user.value.trim(), password.value).then(signedIn, report);
  });
  main.append(form);
  user.focus();
}
