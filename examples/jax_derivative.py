"""How can JAX differentiate through risk parity? Give it `sensitivity` as a custom derivative."""

import jax
import jax.numpy as jnp
import numpy as np

import equirisk as eq

jax.config.update("jax_enable_x64", True)


def _on_host(function, like, *arguments):
    """Call NumPy code from JAX's, compiled or not. The result has the shapes of `like`."""
    return jax.pure_callback(lambda *given: function(*map(np.asarray, given)), like, *arguments)


@jax.custom_vjp
def risk_parity(cov, budgets):
    return _on_host(eq.risk_parity, budgets, cov, budgets)


def _forward(cov, budgets):
    return risk_parity(cov, budgets), (cov, budgets)


def _backward(inputs, g):
    return _on_host(lambda cov, budgets, g: eq.sensitivity(cov, budgets).vjp(g), inputs, *inputs, g)


risk_parity.defvjp(_forward, _backward)


def learn_budgets(cov, wanted, steps=200):
    """Find by gradient descent the budgets whose weights are the `wanted` ones."""

    def loss(scores):
        return jnp.sum(jnp.log(risk_parity(cov, jax.nn.softmax(scores)) / wanted) ** 2)

    gradient, scores = jax.jit(jax.grad(loss)), jnp.zeros(len(wanted))
    for _ in range(steps):
        scores -= 0.5 * gradient(scores)
    return np.asarray(jax.nn.softmax(scores))


if __name__ == "__main__":
    # A 60/40 portfolio has nearly all its risk in stocks.
    print(learn_budgets(np.array([[0.0256, 0.0008], [0.0008, 0.0025]]), np.array([0.6, 0.4])))
