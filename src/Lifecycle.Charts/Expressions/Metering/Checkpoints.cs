using System.Text;
using Acornima;
using Acornima.Ast;
using SyntaxNode = Acornima.Ast.Node;

namespace Lifecycle.Charts.Expressions.Metering;

/// <summary>What a value that passes a checkpoint is about to be.</summary>
internal enum Checkpoint
{
    /// <summary>Used again, perhaps to make something twice its size.</summary>
    Result,

    /// <summary>Read as a BigInt, if it is text.</summary>
    Operand,

    /// <summary>The name of a property, perhaps a built-in's.</summary>
    Key,

    /// <summary>The members of a new collection or the arguments of a call, all of which may be read.</summary>
    Members,

    /// <summary>The source of a regular expression.</summary>
    Pattern,
}

/// <summary>
/// Meters what has no function to be replaced: operators and constructors. Their values are passed through a function
/// of ours, which gives them back as they are. An ordinary guard needs no such change.
/// </summary>
internal static class Checkpoints
{
    public const string Function = "__lifecycleCheckpoint";

    /// <summary>An expression's source with its checkpoints, which is the same source if it needs none.</summary>
    public static string AddTo(string source, Reach reach, bool hasBigInts)
    {
        List<(int Place, int Order, string Text)> insertions = [];
        foreach (var node in Reach.NodesOf(new Parser().ParseExpression(source, strict: true)))
        {
            foreach (var (part, kind) in CheckpointsOf(node, reach, hasBigInts))
            {
                // At one place, what ends comes first. Inner parts end before outer ones, and begin after them.
                var rank = (part.End - part.Start) + 1;
                insertions.Add((part.Start, int.MaxValue - rank, $" {Function}({(int)kind}, ("));
                insertions.Add((part.End, rank, "))"));
            }
        }

        var text = new StringBuilder();
        var copied = 0;
        foreach (var (place, _, insertion) in insertions.OrderBy(one => (one.Place, one.Order)))
        {
            text.Append(source, copied, place - copied).Append(insertion);
            copied = place;
        }

        return text.Append(source, copied, source.Length - copied).ToString();
    }

    private static IEnumerable<(SyntaxNode, Checkpoint)> CheckpointsOf(SyntaxNode node, Reach reach, bool hasBigInts) =>
        node switch
        {
            AssignmentExpression => [(node, Checkpoint.Result)],
            BinaryExpression binary when hasBigInts => OfOperator(binary),
            BigIntLiteral when node.End - node.Start > BigIntCosts.MaxBits / 4 => [(node, Checkpoint.Result)],
            CallExpression call => OfCall(call.Callee, call.Arguments),
            NewExpression call => OfCall(call.Callee, call.Arguments),
            MemberExpression { Computed: true, Property: not Literal } member when !reach.IsPlain =>
                [(member.Property, Checkpoint.Key)],
            AssignmentProperty { Computed: true, Key: not Literal } property => [(property.Key, Checkpoint.Key)],
            _ => [],
        };

    private static IEnumerable<(SyntaxNode, Checkpoint)> OfOperator(BinaryExpression binary) => binary.Operator switch
    {
        Operator.Multiplication or Operator.Exponentiation or Operator.LeftShift or Operator.RightShift =>
            [(binary, Checkpoint.Result)],
        Operator.Equality or Operator.Inequality or Operator.LessThan or Operator.LessThanOrEqual
            or Operator.GreaterThan or Operator.GreaterThanOrEqual =>
            [(binary.Left, Checkpoint.Operand), (binary.Right, Checkpoint.Operand)],
        _ => [],
    };

    private static IEnumerable<(SyntaxNode, Checkpoint)> OfCall(
        SyntaxNode callee, NodeList<Acornima.Ast.Expression> arguments)
    {
        if (arguments is not [not SpreadElement and var first, ..])
        {
            return arguments.OfType<SpreadElement>().Select(rest => ((SyntaxNode)rest.Argument, Checkpoint.Members));
        }

        var name = callee is MemberExpression member ? member.Property : callee;
        return (name as Identifier)?.Name switch
        {
            "Set" or "Map" or "fromEntries" => [(first, Checkpoint.Members)],
            "RegExp" or "compile" => [(first, Checkpoint.Pattern)],
            _ => [],
        };
    }
}
