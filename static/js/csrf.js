// A new sign-in, in any tab, changes the token that forms must carry. A pushed form has none.

export function renewToken(form) {
  const token = document.cookie.match(/(?:^|; )csrftoken=(\w+)/)?.[1];
  if (!token) return form;
  const input = form.querySelector("[name=csrfmiddlewaretoken]") ?? form.appendChild(document.createElement("input"));
  Object.assign(input, { type: "hidden", name: "csrfmiddlewaretoken", value: token });
  return form;
}
