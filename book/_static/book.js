// MathJax 3.2's menu clears the equations, and fails to redraw them if it must wait for the speech
// rules, as its Accessibility items must. Let it wait.
window.addEventListener("load", async () => {
  if (!window.MathJax?.startup?.promise) return;
  await MathJax.startup.promise;
  const { prototype } = MathJax._.ui.menu.Menu.Menu;
  const { rerender } = prototype;
  prototype.rerender = function (...state) {
    MathJax._.mathjax.mathjax.handleRetriesFor(() => rerender.apply(this, state));
  };
});
