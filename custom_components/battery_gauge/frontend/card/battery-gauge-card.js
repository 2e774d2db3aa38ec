// As an extra module this can run before Home Assistant has put its own element
// registry in place, and an element defined that early would be lost.
if (document.querySelector("home-assistant")) {
  await customElements.whenDefined("home-assistant");
}

export {};
