namespace Lifecycle.Charts.Checks;

/// <summary>What becomes of an expression's value.</summary>
internal enum ScriptUse
{
    /// <summary>It is a condition, a delay or a name, and is not kept.</summary>
    Question,

    /// <summary>It is kept or sent as JSON.</summary>
    Data,

    /// <summary>It is kept as JSON in an SCXML variable, as is what the expression does to the others.</summary>
    Variable,
}
